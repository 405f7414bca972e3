id: mkpolar_decoder
label: Polar Decoder (mkpolar)
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: mkpolar.Code(1024, 512, crc='16-5G')
-   id: list_size
    label: List Size
    dtype: int
    default: 8
-   id: packed
    label: Packed Messages
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: options
    label: Other Options
    dtype: raw
    default: '{}'
    hide: part

inputs:
-   domain: stream
    dtype: float

outputs:
-   domain: stream
    dtype: byte

templates:
    imports: import mkpolar.gnuradio
    make: mkpolar.gnuradio.Decoder(${code}, ${list_size}, ${packed}, **${options})

documentation: |-
    Turns each N floats of a stream into K bits. A positive float means 1.
    A frame that fails its CRC has the tag crc_failed.
    Other Options is a dictionary for mkpolar.Decoder, such as {'algorithm': 'adaptive'}.

file_format: 1
