//! The firmware decoder on four lanes.

use mkpolar_core::engine::{
    Algorithm, AsBytes, Dsp, Fixed, Needs, Received, Scalar, Workspace, lean_fast,
};
use mkpolar_core::{CrcStatus, Error, Llr, StaticCode};

/// [`mkpolar_core::Small`] with the DSP instructions of a Cortex-M4, M7 or M33, for `i8` LLRs and
/// the kernels T2, T3 and T5. It gives the same bits, on any CPU.
///
/// ```
/// use mkpolar_core::{Spec, StaticDecoder, T2, T3, static_code, static_decoder};
/// use mkpolar_simd::Quick;
///
/// static_code!(Link = Spec::new(&[T2, T2, T3], "111110100000"));
/// let mut decoder: static_decoder!(Link, Quick, i8) = StaticDecoder::new();
/// let mut message = [0xff];
/// decoder.decode(&[9, 8, -2, 7, 9, 9, 6, 8, 9, 7, 9, 8], &mut message);
/// assert_eq!(message, [0]);
/// ```
#[derive(Debug)]
pub struct Quick;

impl<C: StaticCode> Algorithm<C> for Quick {
    const NEEDS: Needs = lean_fast::small_needs(&C::CODE, 4);

    #[cfg_attr(optimised, inline(always))]
    fn decode<T: Llr, const ANY_KERNEL: bool>(
        lanes: Scalar<T, ANY_KERNEL>,
        work: Workspace<T>,
        llrs: impl Received<T>,
        message: &mut [u8],
    ) -> Result<CrcStatus, Error> {
        const { assert!(size_of::<T>() == 1, "the quick decoder takes i8 LLRs; Small takes any") };
        const {
            assert!(
                C::CODE.standard_depth() == 0,
                "the quick decoder takes T2, T3 and T5; Small takes any kernel"
            )
        };
        let lanes = Dsp::<ANY_KERNEL> { limit: bytemuck::cast(lanes.limit) };
        lean_fast::decode::<_, Fixed<C>>(
            lanes,
            &C::CODE,
            work.of_bytes(),
            AsBytes::new(llrs),
            message.into(),
        )
    }
}
