//! The CRCs of up to 32 bits in Greg Cook's *Catalogue of parametrised CRC algorithms*.

use super::crc::Crc;

/// A CRC as the catalogue gives it: for a register that shifts to the left, even if it is reflected.
#[derive(Clone, Copy, Debug)]
pub struct Catalogued {
    /// Its name, such as `CRC-16/MODBUS`.
    pub name: &'static str,
    /// Its values as they are printed there.
    pub printed: Crc,
    /// Whether it takes each byte from its lowest bit.
    pub reflects_input: bool,
    /// Whether its value is the register in mirror image.
    pub reflects_output: bool,
    /// Its value for the bytes of `123456789`.
    pub check: u32,
}

impl Catalogued {
    /// The one with this name, in either case.
    pub fn named(name: &str) -> Option<&'static Self> {
        CATALOGUE.iter().find(|entry| entry.name.eq_ignore_ascii_case(name))
    }

    /// The CRC of the bits in the order that they are sent in.
    pub fn crc(&self) -> Crc {
        let mirrored = self.printed.final_xor.reverse_bits() >> (32 - self.printed.width);
        if self.reflects_output {
            Crc { final_xor: mirrored, ..self.printed }
        } else {
            self.printed
        }
    }
}

/// The crate has a constant for each, and no list of them.
macro_rules! catalogue {
    ($($name:literal=$constant:ident)*) => {
        &[$({
            let entry = crc_catalog::$constant;
            Catalogued {
                name: $name,
                printed: Crc {
                    width: entry.width as u32,
                    polynomial: entry.poly as u32,
                    start: entry.init as u32,
                    final_xor: entry.xorout as u32,
                },
                reflects_input: entry.refin,
                reflects_output: entry.refout,
                check: entry.check as u32,
            }
        }),*]
    };
}

/// All of them.
pub static CATALOGUE: &[Catalogued] = catalogue! {
    "CRC-3/GSM"=CRC_3_GSM "CRC-3/ROHC"=CRC_3_ROHC "CRC-4/G-704"=CRC_4_G_704
    "CRC-4/INTERLAKEN"=CRC_4_INTERLAKEN "CRC-5/EPC-C1G2"=CRC_5_EPC_C1G2 "CRC-5/G-704"=CRC_5_G_704
    "CRC-5/USB"=CRC_5_USB "CRC-6/CDMA2000-A"=CRC_6_CDMA2000_A "CRC-6/CDMA2000-B"=CRC_6_CDMA2000_B
    "CRC-6/DARC"=CRC_6_DARC "CRC-6/G-704"=CRC_6_G_704 "CRC-6/GSM"=CRC_6_GSM "CRC-7/MMC"=CRC_7_MMC
    "CRC-7/ROHC"=CRC_7_ROHC "CRC-7/UMTS"=CRC_7_UMTS "CRC-8/AUTOSAR"=CRC_8_AUTOSAR
    "CRC-8/BLUETOOTH"=CRC_8_BLUETOOTH "CRC-8/CDMA2000"=CRC_8_CDMA2000 "CRC-8/DARC"=CRC_8_DARC
    "CRC-8/DVB-S2"=CRC_8_DVB_S2 "CRC-8/GSM-A"=CRC_8_GSM_A "CRC-8/GSM-B"=CRC_8_GSM_B
    "CRC-8/HITAG"=CRC_8_HITAG "CRC-8/I-432-1"=CRC_8_I_432_1 "CRC-8/I-CODE"=CRC_8_I_CODE
    "CRC-8/LTE"=CRC_8_LTE "CRC-8/MAXIM-DOW"=CRC_8_MAXIM_DOW "CRC-8/MIFARE-MAD"=CRC_8_MIFARE_MAD
    "CRC-8/NRSC-5"=CRC_8_NRSC_5 "CRC-8/OPENSAFETY"=CRC_8_OPENSAFETY "CRC-8/ROHC"=CRC_8_ROHC
    "CRC-8/SAE-J1850"=CRC_8_SAE_J1850 "CRC-8/SMBUS"=CRC_8_SMBUS "CRC-8/TECH-3250"=CRC_8_TECH_3250
    "CRC-8/WCDMA"=CRC_8_WCDMA "CRC-10/ATM"=CRC_10_ATM "CRC-10/CDMA2000"=CRC_10_CDMA2000
    "CRC-10/GSM"=CRC_10_GSM "CRC-11/FLEXRAY"=CRC_11_FLEXRAY "CRC-11/UMTS"=CRC_11_UMTS
    "CRC-12/CDMA2000"=CRC_12_CDMA2000 "CRC-12/DECT"=CRC_12_DECT "CRC-12/GSM"=CRC_12_GSM
    "CRC-12/UMTS"=CRC_12_UMTS "CRC-13/BBC"=CRC_13_BBC "CRC-14/DARC"=CRC_14_DARC
    "CRC-14/GSM"=CRC_14_GSM "CRC-15/CAN"=CRC_15_CAN "CRC-15/MPT1327"=CRC_15_MPT1327
    "CRC-16/ARC"=CRC_16_ARC "CRC-16/CDMA2000"=CRC_16_CDMA2000 "CRC-16/CMS"=CRC_16_CMS
    "CRC-16/DDS-110"=CRC_16_DDS_110 "CRC-16/DECT-R"=CRC_16_DECT_R "CRC-16/DECT-X"=CRC_16_DECT_X
    "CRC-16/DNP"=CRC_16_DNP "CRC-16/EN-13757"=CRC_16_EN_13757 "CRC-16/GENIBUS"=CRC_16_GENIBUS
    "CRC-16/GSM"=CRC_16_GSM "CRC-16/IBM-3740"=CRC_16_IBM_3740 "CRC-16/IBM-SDLC"=CRC_16_IBM_SDLC
    "CRC-16/ISO-IEC-14443-3-A"=CRC_16_ISO_IEC_14443_3_A "CRC-16/KERMIT"=CRC_16_KERMIT
    "CRC-16/LJ1200"=CRC_16_LJ1200 "CRC-16/M17"=CRC_16_M17 "CRC-16/MAXIM-DOW"=CRC_16_MAXIM_DOW
    "CRC-16/MCRF4XX"=CRC_16_MCRF4XX "CRC-16/MODBUS"=CRC_16_MODBUS "CRC-16/NRSC-5"=CRC_16_NRSC_5
    "CRC-16/OPENSAFETY-A"=CRC_16_OPENSAFETY_A "CRC-16/OPENSAFETY-B"=CRC_16_OPENSAFETY_B
    "CRC-16/PROFIBUS"=CRC_16_PROFIBUS "CRC-16/RIELLO"=CRC_16_RIELLO
    "CRC-16/SPI-FUJITSU"=CRC_16_SPI_FUJITSU "CRC-16/T10-DIF"=CRC_16_T10_DIF
    "CRC-16/TELEDISK"=CRC_16_TELEDISK "CRC-16/TMS37157"=CRC_16_TMS37157 "CRC-16/UMTS"=CRC_16_UMTS
    "CRC-16/USB"=CRC_16_USB "CRC-16/XMODEM"=CRC_16_XMODEM "CRC-17/CAN-FD"=CRC_17_CAN_FD
    "CRC-21/CAN-FD"=CRC_21_CAN_FD "CRC-24/BLE"=CRC_24_BLE "CRC-24/FLEXRAY-A"=CRC_24_FLEXRAY_A
    "CRC-24/FLEXRAY-B"=CRC_24_FLEXRAY_B "CRC-24/INTERLAKEN"=CRC_24_INTERLAKEN
    "CRC-24/LTE-A"=CRC_24_LTE_A "CRC-24/LTE-B"=CRC_24_LTE_B "CRC-24/OPENPGP"=CRC_24_OPENPGP
    "CRC-24/OS-9"=CRC_24_OS_9 "CRC-30/CDMA"=CRC_30_CDMA "CRC-31/PHILIPS"=CRC_31_PHILIPS
    "CRC-32/AIXM"=CRC_32_AIXM "CRC-32/AUTOSAR"=CRC_32_AUTOSAR "CRC-32/BASE91-D"=CRC_32_BASE91_D
    "CRC-32/BZIP2"=CRC_32_BZIP2 "CRC-32/CD-ROM-EDC"=CRC_32_CD_ROM_EDC "CRC-32/CKSUM"=CRC_32_CKSUM
    "CRC-32/ISCSI"=CRC_32_ISCSI "CRC-32/ISO-HDLC"=CRC_32_ISO_HDLC "CRC-32/JAMCRC"=CRC_32_JAMCRC
    "CRC-32/MEF"=CRC_32_MEF "CRC-32/MPEG-2"=CRC_32_MPEG_2 "CRC-32/XFER"=CRC_32_XFER
};
