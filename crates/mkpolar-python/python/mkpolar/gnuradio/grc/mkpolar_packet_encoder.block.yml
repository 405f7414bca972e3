id: mkpolar_packet_encoder
label: Packet Encoder (mkpolar)
flags: [python]

parameters:
-   id: rate
    label: Rate
    dtype: raw
    default: 1/2
-   id: packed
    label: Packed Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: header_length
    label: Header Bits
    dtype: int
    default: 256
    hide: part

inputs:
-   domain: message
    id: in

outputs:
-   domain: message
    id: out
-   domain: message
    id: failed
    optional: true

templates:
    imports: import mkpolar.gnuradio
    make: mkpolar.gnuradio.PacketEncoder(${rate}, ${packed}, header_length=${header_length})

documentation: |-
    Turns a PDU of 1 to 65,535 bytes into one of the bits to send, header first.
    The rate is a fraction from 1/8 to 7/8. The metadata key transmission, from 0 to 3, asks for a retransmission.

file_format: 1
