//! A code as constants for flash, in Rust or C.

use mkpolar_codec::engine::{PROVENANCE, check_c_name};
use mkpolar_codec::{Algorithm, Code, Order, PlanKind, Result};
use mkpolar_core::engine::{Kind, Needs, encode, lean_fast, lean_list, sc};
use mkpolar_simd::engine::ALIGN;

/// The alignment of the C library's workspaces on one lane.
const C_ALIGN: usize = 8;

/// The most bytes of a static decoder's own constants, such as the kernels' additions.
const DECODER_CONSTANTS: usize = 160;

/// What the C library defines if it serves kernels other than T2 and T3, and tables of version 3.
const ANY_KERNEL: &str = "mkpolar_needs_feature_any_kernel";

fn arrays(code: &Code) -> [(&'static str, &[u32]); 3] {
    [
        ("TABLE", code.table()),
        ("FAST_PLAN", code.plan(PlanKind::Fast)),
        ("LIST_PLAN", code.plan(PlanKind::List)),
    ]
}

fn sizes(code: &Code) -> [(&'static str, usize); 5] {
    [
        ("LENGTH", code.length()),
        ("MESSAGE_BITS", code.message_bits()),
        ("MESSAGE_BYTES", code.message_bytes()),
        ("CODEWORD_BYTES", code.codeword_bytes()),
        ("TYPICAL_LLR", code.typical_llr().into()),
    ]
}

fn rows(words: &[u32]) -> String {
    let row = |words: &[u32]| {
        format!("   {}\n", words.iter().map(|word| format!(" {word:#010x},")).collect::<String>())
    };
    words.chunks(8).map(row).collect()
}

/// A Rust module for [`static_code!`](mkpolar_core::static_code), which works out all buffer sizes.
pub fn write_rust(code: &Code) -> String {
    if let Err(error) = code.check_plain("written as constants") {
        return format!("compile_error!({:?});\n", error.to_string());
    }
    let mut text = format!(
        "// The polar code {code}, written by mkpolar.\n// {PROVENANCE}\n// Use it as `static_code!(Link from this_module)`.\n"
    );
    for (name, size) in sizes(code) {
        text += &format!("\n#[allow(dead_code, missing_docs)]\npub const {name}: usize = {size};");
    }
    for (name, words) in arrays(code) {
        let attributes = "#[allow(missing_docs, clippy::large_const_arrays)]\n#[rustfmt::skip]";
        text += &format!(
            "\n\n{attributes}\npub const {name}: [u32; {}] = [\n{}];",
            words.len(),
            rows(words)
        );
    }
    text + "\n"
}

/// The bytes that a decoder takes in `i8` on a microcontroller.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Costs {
    pub ram_bytes: usize,
    /// A linker may drop some of them.
    pub table_bytes: usize,
}

impl Costs {
    fn new(code: &Code, algorithm: Algorithm, table_bytes: usize) -> Self {
        let core = &code.core();
        let mut needs = match algorithm.list() {
            Some((paths, _)) => lean_list::needs(core, paths),
            None if algorithm.starts_fast() => lean_fast::needs(core),
            None => sc::needs(core),
        };
        // A static decoder keeps its limit too.
        needs.llrs += core.reordered_llrs() + 1;
        Self {
            ram_bytes: needs.bytes(1, C_ALIGN),
            table_bytes: size_of_val(code.table()) + table_bytes,
        }
    }

    /// Those of a static decoder on the constants of [`write_rust`].
    pub fn in_rust(code: &Code, algorithm: Algorithm) -> Self {
        let core = &code.core();
        let kinds = size_of::<Kind>() * Kind::write(core, algorithm.list().is_some(), &mut []);
        let own_tables = kinds + size_of_val(core.information().0);
        Self::new(
            code,
            algorithm,
            DECODER_CONSTANTS + if algorithm == Algorithm::Sc { 0 } else { own_tables },
        )
    }

    /// Those of the C library on the constants of [`write_c`].
    pub fn in_c(code: &Code, algorithm: Algorithm) -> Self {
        let plan = match algorithm {
            Algorithm::Sc => &[],
            Algorithm::Fast => code.plan(PlanKind::Small),
            _ => code.plan(PlanKind::List),
        };
        Self::new(code, algorithm, size_of_val(plan))
    }
}

/// Room for a batch on vectors of 64 bytes, whose signs are bits. That holds any single frame, and
/// any batch on narrower vectors.
fn simd_bytes(code: &Code) -> usize {
    let (one_lane, width) = (lean_fast::needs(&code.core()), ALIGN);
    let (layout, payload_words) = (code.layout(), code.core().payload_bits().div_ceil(64));
    let words = (layout.length + width * payload_words) * 8 / size_of::<usize>();
    let batch = Needs { llrs: (layout.llrs + width) * width, words, wide: one_lane.wide * width };
    batch.bytes(1, ALIGN) + 4 * ALIGN
}

/// A C header for `mkpolar.h`, in which every identifier starts with `name`.
///
/// # Errors
/// If `name` is no identifier of C, or the C library does not serve the code.
pub fn write_c(code: &Code, name: &str) -> Result<String> {
    code.check_plain("written as constants")?;
    check_c_name(name)?;
    let (upper, lower, core) = (name.to_uppercase(), name.to_lowercase(), code.core());
    let mut text =
        format!("/* The polar code {code}, written by mkpolar. */\n/* {PROVENANCE} */\n");
    text += &format!("#ifndef {upper}_CODE_H\n#define {upper}_CODE_H\n\n#include <stdint.h>\n\n");
    text.extend(sizes(code).map(|(what, size)| format!("#define {upper}_{what} {size}u\n")));

    text += "\n/* Bytes of working memory, for LLRs of llr_bytes each. Align it to 8 bytes. */\n";
    let rounded =
        |bytes: String| format!("(({bytes}) + {}u) / {C_ALIGN}u * {C_ALIGN}u", C_ALIGN - 1);
    let reordered = match code.order() {
        Order::Natural => String::new(),
        _ => format!(" + {}", rounded(format!("{}u * (llr_bytes)", code.length()))),
    };
    let bytes = |llrs: String, words: String, wide: usize| {
        format!(
            "({} + {words} + {}{reordered})",
            rounded(format!("({llrs}) * (llr_bytes)")),
            rounded(format!("{}u * (llr_bytes)", 2 * wide))
        )
    };
    let word_bytes =
        |words: usize| format!("{}u", Needs { words, ..Needs::default() }.bytes(0, C_ALIGN));
    for (what, needs) in [
        ("SC", sc::needs(&core)),
        ("FAST", lean_fast::needs(&core)),
        ("SMALL", lean_fast::small_needs(&core, 1)),
        ("QUICK", lean_fast::small_needs(&core, 4)),
    ] {
        let size = bytes(format!("{}u", needs.llrs), word_bytes(needs.words), needs.wide);
        text += &format!("#define {upper}_{what}_BYTES(llr_bytes) {size}\n");
    }
    let [none, one] = [0, 1].map(|paths| lean_list::needs(&core, paths));
    let words = format!(
        "{} + ({}u * (paths) + 63u) / 64u * 8u",
        word_bytes(none.words),
        lean_list::bits_per_path(&core)
    );
    let size =
        bytes(format!("{}u + {}u * (paths)", none.llrs, one.llrs - none.llrs), words, one.wide);
    text += &format!("#define {upper}_LIST_BYTES(llr_bytes, paths) {size}\n");
    text += &format!("#define {upper}_ENCODE_BYTES {}\n", word_bytes(encode::scalar_words(&core)));
    text += "\n/* Enough for mkpolar_simd_decode on any CPU, with 0 paths if no list. Align it to 64. */\n";
    text += &format!(
        "#define {upper}_SIMD_BYTES(llr_bytes, paths) ({}u + {upper}_LIST_BYTES(llr_bytes, paths))\n",
        simd_bytes(code)
    );

    let is_plain = core.has_only_t2_and_t3() && mkpolar_core::Code::plain(code.table()).is_ok();
    if !is_plain {
        text += "\n/* The plans link only with a library that has this code's kernels. */\n";
        text += &format!(
            "#ifdef __cplusplus\nextern \"C\"\n#else\nextern\n#endif\nconst uint8_t {ANY_KERNEL};\n"
        );
    }
    for (what, words) in
        arrays(code).into_iter().chain([("SMALL_PLAN", code.plan(PlanKind::Small))])
    {
        let array = format!("{lower}_{}", what.to_lowercase());
        text += &format!("\n#define {upper}_{what}_WORDS {}u\n", words.len());
        let (size, rows) = (format!("[{upper}_{what}_WORDS]"), rows(words));
        text += &match what {
            _ if what == "TABLE" || is_plain => {
                format!("static const uint32_t {array}{size} = {{\n{rows}}};\n")
            }
            _ => format!(
                "#define {array} ({array}_linked.words)\nstatic const struct {{\n    const uint8_t *library;\n    uint32_t words{size};\n}} {array}_linked = {{&{ANY_KERNEL}, {{\n{rows}}}}};\n"
            ),
        };
    }
    Ok(text + "\n#endif\n")
}
