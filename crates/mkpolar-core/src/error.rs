//! What can be wrong with a code or a call.

use core::fmt;

/// Why a kernel, a code or a buffer was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Error {
    /// A kernel is not a square matrix of 0 and 1.
    KernelShape,
    /// A kernel has `size` rows, which is outside 2 to [`MAX_KERNEL_SIZE`](crate::MAX_KERNEL_SIZE).
    KernelSize { size: usize },
    /// A kernel has no inverse over GF(2).
    SingularKernel,
    /// There is no kernel, or the sizes multiply to more than [`MAX_LENGTH`](crate::MAX_LENGTH).
    CodeLength,
    /// A frozen set has `found` entries where the code has `expected` inputs.
    FrozenLength { expected: usize, found: usize },
    /// A frozen set holds a character other than `0` and `1`.
    FrozenSymbol,
    /// `needed` message and CRC bits do not fit in `available` positions.
    TooManyBits { needed: usize, available: usize },
    /// The CRC's width is outside 1 to 32, or its polynomial or start value is wider than that.
    CrcParameters,
    /// The information set cannot carry the message in the codeword.
    NotSystematic,
    /// A frame has `found` LLRs where the code sends `expected` bits.
    LlrLength { expected: usize, found: usize },
    /// A buffer of packed bits has `found` bytes where the code needs `expected`.
    PackedLength { expected: usize, found: usize },
    /// The list size is zero, or above [`MAX_LIST`](crate::MAX_LIST) or [`MAX_HOST_LIST`](crate::MAX_HOST_LIST), whichever applies.
    ListSize { size: usize },
    /// `bits` is below 4, or wider than the LLR type.
    LlrWidth { bits: u32 },
    /// The working memory is too small or misaligned.
    Workspace,
    /// A code table is damaged, or has a format version that this release does not know.
    Table,
    /// A plan is damaged, or was made for another code or decoder.
    Plan,
    /// A kernel's rules would take too many operations.
    KernelCost,
    /// The constraint on `input` is out of order, or that is no frozen input.
    DynamicInput { input: usize },
    /// The constraint on `input` names `source`, which does not come before it.
    DynamicSource { input: usize, source: usize },
    /// The bit-reversed order was asked of a code that is not binary, or not whole.
    BitReversal,
    /// A CRC with a final XOR has a polynomial without the term 1.
    FinalXor,
    /// The instant construction was asked of a kernel other than T2 and T3, or of a cut code with a T3.
    InstantKernels,
    /// A mask of erasures has another length than its hard bits.
    Erasures,
}

impl Error {
    /// The cause in a few words, without figures. Compile errors show it.
    pub const fn cause(self) -> &'static str {
        match self {
            Self::KernelShape => "a kernel must be a square matrix of 0 and 1, such as 100/110/101",
            Self::KernelSize { .. } => "a kernel must have 2 to 32 rows",
            Self::SingularKernel => "the kernel is singular: it has no inverse over GF(2)",
            Self::CodeLength => "the code length must be from 2 to 1048576 (2^20)",
            Self::FrozenLength { .. } => "the frozen set has the wrong length",
            Self::FrozenSymbol => "a frozen set may hold only the characters 0 and 1",
            Self::TooManyBits { .. } => "K > N: the message and its CRC do not fit in the code",
            Self::CrcParameters => {
                "a CRC needs a width from 1 to 32 that holds its start value and non-zero polynomial"
            }
            Self::NotSystematic => "the information set cannot carry the message in the codeword",
            Self::LlrLength { .. } => "wrong length for a frame of LLRs",
            Self::PackedLength { .. } => "wrong length for a buffer of packed bits",
            Self::ListSize { .. } => {
                "the list size must be from 1 to 1024, and from 1 to 128 for firmware and for the search"
            }
            Self::LlrWidth { .. } => "Q must be from 4 to 8 bits in i8, or from 4 to 16 in i16",
            Self::KernelCost => {
                "the kernel is too costly to decode; take one with more structure, and above 16×16 let `mkpolar construct` compile it"
            }
            Self::DynamicInput { .. } => {
                "each constraint must set another frozen input of the code, in rising order"
            }
            Self::DynamicSource { .. } => "a dynamic frozen bit may depend only on earlier inputs",
            Self::BitReversal => {
                "only a code on the kernel 2 alone, neither shortened nor punctured, has a bit-reversed order"
            }
            Self::FinalXor => "a CRC with a final XOR needs a polynomial with the term 1",
            Self::InstantKernels => {
                "the instant construction takes the kernels 2 and 3, and only 2 if the code is shortened or punctured"
            }
            Self::Erasures => "a mask of erasures must have as many bytes as its bits",
            Self::Workspace => "the working memory is too small or misaligned",
            Self::Table => "the code table is damaged or has an unknown format version",
            Self::Plan => "the plan is damaged or was made for another code or decoder",
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.cause())?;
        match *self {
            Self::KernelSize { size } | Self::ListSize { size } => write!(f, ", not {size}"),
            Self::LlrWidth { bits } => write!(f, ", not {bits}"),
            Self::FrozenLength { expected, found }
            | Self::LlrLength { expected, found }
            | Self::PackedLength { expected, found } => {
                write!(f, ": expected {expected}, found {found}")
            }
            Self::TooManyBits { needed, available } => {
                write!(f, ": {needed} bits for {available} positions")
            }
            Self::DynamicInput { input } => write!(f, ", but one sets input {input}"),
            Self::DynamicSource { input, source } => {
                write!(f, ", but input {input} depends on input {source}")
            }
            _ => Ok(()),
        }
    }
}

impl core::error::Error for Error {}

/// The value, or a panic with the cause, which in a constant is a compile error.
pub const fn or_panic<T: Copy>(result: Result<T, Error>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{}", error.cause()),
    }
}

/// `?` for `const fn`s.
macro_rules! const_try {
    ($result:expr) => {
        match $result {
            Ok(value) => value,
            Err(error) => return Err(error),
        }
    };
}

/// `for` over a range, for `const fn`s.
macro_rules! const_for {
    ($index:ident in $range:expr => $body:block) => {{
        let mut range = $range;
        while range.start < range.end {
            let $index = range.start;
            range.start += 1;
            $body
        }
    }};
}

pub(crate) use {const_for, const_try};

/// Panics unless the array called `name` has the `expected` length. In a constant that is a compile error, whose message has
/// the right length.
pub const fn require_length(name: &str, found: usize, expected: usize) {
    if found == expected {
        return;
    }
    // A constant cannot format, so the message is put together by hand, from its end.
    let (mut text, mut start, mut rest) = ([0; 96], 96, expected);
    while rest != 0 || start == text.len() {
        start -= 1;
        (text[start], rest) = (b'0' + (rest % 10) as u8, rest / 10);
    }
    let words = [
        " must have the length ".as_bytes(),
        name.as_bytes(),
        "for this code, the array ".as_bytes(),
    ];
    const_for!(index in 0..words.len() => {
        start -= words[index].len();
        text.split_at_mut(start).1.split_at_mut(words[index].len()).0.copy_from_slice(words[index]);
    });
    match str::from_utf8(text.split_at(start).1) {
        Ok(message) => panic!("{}", message),
        Err(_) => unreachable!(),
    }
}
