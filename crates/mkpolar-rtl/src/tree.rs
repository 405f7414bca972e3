//! The sizes of a code's tree.

use crate::text::{bits_of, mask};
use mkpolar_std::Code;

/// n_1 to n_s: the length of each kernel's children.
pub fn rows(code: &Code) -> impl Iterator<Item = usize> {
    code.kernels().iter().scan(code.layout().length, |len, kernel| {
        *len /= kernel.size();
        Some(*len)
    })
}

/// Whether each input is not frozen.
pub fn free(code: &Code) -> Vec<bool> {
    code.frozen().iter().map(|frozen| !frozen).collect()
}

/// The constants that every core has.
pub fn constants(code: &Code) -> String {
    format!(
        "  localparam KERNELS = {}, N = {}, PUNCTURED = {}, LENGTH = {};\n{}{}",
        code.kernels().len(),
        code.frozen().len(),
        code.punctured(),
        code.length(),
        mask("SIZES", &bits_of(4, code.kernels().iter().map(|kernel| kernel.size() as u64))),
        mask("FREE", &free(code))
    )
}
