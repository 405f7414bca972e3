id: mkpolar_encoder
label: Polar Encoder (mkpolar)
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: mkpolar.Code(1024, 512, crc='16-5G')
-   id: packed
    label: Packed Messages
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: byte

templates:
    imports: import mkpolar.gnuradio
    make: mkpolar.gnuradio.Encoder(${code}, ${packed})

documentation: |-
    Turns each K bits of a stream into N, which come out one to a byte.
    Code is any mkpolar.Code, such as mkpolar.Code.load('link.toml').

file_format: 1
