'[mkpolar]':
- mkpolar_encoder
- mkpolar_decoder
- mkpolar_packet_encoder
- mkpolar_packet_decoder
