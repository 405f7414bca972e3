//! The macros that work out a static code's tables and sizes.

/// Declares a type that implements [`StaticCode`](crate::StaticCode).
///
/// It takes a constant [`Spec`](crate::Spec), or after `from` the module that
/// `mkpolar construct --format rust` wrote. A faulty code is a compile error.
///
/// ```
/// use mkpolar_core::{Spec, StaticCode, T2, T3, static_code};
///
/// static_code!(pub Link = Spec::new(&[T2, T2, T3], "111110100000"));
/// assert_eq!(Link::CODE.message_bits(), 6);
/// ```
#[macro_export]
macro_rules! static_code {
    ($(#[$meta:meta])* $vis:vis $name:ident from $($module:ident)::+) => {
        $crate::static_code!(@declare $(#[$meta])* $vis $name,
            $($module)::+::TABLE, $($module)::+::FAST_PLAN, $($module)::+::LIST_PLAN);
    };
    ($(#[$meta:meta])* $vis:vis $name:ident = $spec:expr) => {
        $crate::static_code!(@declare $(#[$meta])* $vis $name,
            $crate::static_code!(@words |words| $crate::engine::or_panic($spec.write(words))),
            $crate::static_code!(@plan $name, Fast),
            $crate::static_code!(@plan $name, List));
    };
    (@declare $(#[$meta:meta])* $vis:vis $name:ident, $table:expr, $fast:expr, $list:expr) => {
        $(#[$meta])*
        #[derive(Debug)]
        $vis struct $name;

        #[allow(long_running_const_eval)]
        impl $crate::StaticCode for $name {
            const CODE: $crate::Code<'static> = $crate::engine::or_panic($crate::Code::new(&$table));
            const FAST_PLAN: $crate::Plan<'static> = $crate::engine::or_panic($crate::Plan::new(&$fast));
            const LIST_PLAN: $crate::Plan<'static> = $crate::engine::or_panic($crate::Plan::new(&$list));
            const INFORMATION: &'static [u32] =
                &$crate::static_code!(@words |words| <$name as $crate::StaticCode>::CODE.write_information(words));
            const KINDS: [&'static [$crate::engine::Kind]; 2] =
                [&$crate::static_code!(@kinds $name, false), &$crate::static_code!(@kinds $name, true)];
            const SMALL_PLAN: ::core::option::Option<$crate::Plan<'static>> = ::core::option::Option::Some(
                $crate::engine::or_panic($crate::Plan::new(&$crate::static_code!(@plan $name, Small))),
            );
        }
    };
    (@plan $name:ident, $kind:ident) => {
        $crate::static_code!(@words |words| {
            $crate::Plan::write(&<$name as $crate::StaticCode>::CODE, $crate::PlanKind::$kind, words)
        })
    };
    (@kinds $name:ident, $is_list:literal) => {
        const {
            let mut kinds = [$crate::engine::Kind::Mixed; $crate::engine::Kind::write(&<$name as $crate::StaticCode>::CODE, $is_list, &mut [])];
            $crate::engine::Kind::write(&<$name as $crate::StaticCode>::CODE, $is_list, &mut kinds);
            kinds
        }
    };
    (@words |$words:ident| $write:expr) => {
        const {
            const fn write($words: &mut [u32]) -> usize {
                $write
            }
            let mut words = [0; write(&mut [])];
            write(&mut words);
            words
        }
    };
}

/// The type of a [`StaticDecoder`](crate::StaticDecoder), from its code, its algorithm and its LLR type.
///
/// ```
/// # use mkpolar_core::*;
/// # static_code!(Link = Spec::new(&[T2, T2, T3], "111110100000"));
/// static mut DECODER: static_decoder!(Link, List<4>, i8) = StaticDecoder::new();
/// ```
#[macro_export]
macro_rules! static_decoder {
    ($code:ty, $algorithm:ty, $llr:ty) => {
        $crate::StaticDecoder<
            $code,
            $algorithm,
            $llr,
            { <$algorithm as $crate::engine::Algorithm<$code>>::NEEDS.llrs + <$code as $crate::StaticCode>::CODE.reordered_llrs() },
            { <$algorithm as $crate::engine::Algorithm<$code>>::NEEDS.words },
            { <$algorithm as $crate::engine::Algorithm<$code>>::NEEDS.wide },
        >
    };
}

/// The type of the [`StaticEncoder`](crate::StaticEncoder) of a code.
#[macro_export]
macro_rules! static_encoder {
    ($code:ty) => {
        $crate::StaticEncoder<$code, { $crate::engine::encode::scalar_words(&<$code as $crate::StaticCode>::CODE) }>
    };
}
