id: mkpolar_packet_decoder
label: Packet Decoder (mkpolar)
flags: [python]

parameters:
-   id: list_size
    label: List Size
    dtype: int
    default: 8
-   id: packed
    label: Packed Hard Bits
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
    make: mkpolar.gnuradio.PacketDecoder(${list_size}, ${packed}, header_length=${header_length})

documentation: |-
    Turns a PDU of floats, of which a positive one means 1, or of hard bits into the packet's bytes.
    A transmission that does not decode goes to the port failed, and is combined with its retransmissions.

file_format: 1
