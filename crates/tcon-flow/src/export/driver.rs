//! The C driver: the templates in `c/`, with the design's name and fields.

use tcon_spec::Design;
use tcon_spec::export::BANNER;
use tcon_spec::registers::{Access, Field};

/// The header and the source, by file name.
pub(super) fn files(design: &Design) -> [(String, String); 2] {
    let (name, capitals) = (&design.name, design.name.to_uppercase());
    let id = |field: &Field| format!("{capitals}_FIELD_{}", field.name.to_uppercase());
    let [mut names, mut layouts, mut status, mut reads] = [const { String::new() }; 4];
    for register in &design.registers.registers {
        let is_setting = |field: &&Field| matches!(field.access, Access::Immediate | Access::Frame(_));
        let settings = register.fields.iter().filter(is_setting).fold(0, |mask, field| mask | field.mask());
        for field in &register.fields {
            let is_writable = !matches!(field.access, Access::Constant | Access::Status);
            names += &format!("    {},\n", id(field));
            layouts += &format!(
                "    [{}] = {{0x{:04x}, {}, {}, {}, {}, 0x{:08x}u}},\n",
                id(field),
                register.address,
                field.lsb,
                field.width,
                u8::from(field.signed),
                u8::from(is_writable),
                settings & !field.mask()
            );
        }
        for (at, field) in register.fields.iter().filter(|field| field.is_report()).enumerate() {
            if at == 0 {
                reads += &format!("    TRY(read_word(bus, 0x{:04x}, &word));\n", register.address);
            }
            let (kind, value) = match field.signed {
                true => ("int32_t", format!("(int32_t)value_of({}, word)", id(field))),
                false => ("uint32_t", format!("bits_of({}, word)", id(field))),
            };
            status += &format!("    {kind} {};\n", field.name);
            reads += &format!("    status->{} = {value};\n", field.name);
        }
    }
    let patience = ((4000.0 / design.timing.refresh_hz()).ceil() + 1.0).to_string();
    let parts = [
        ("names", names),
        ("layouts", layouts),
        ("status", status),
        ("reads", reads),
        ("patience", patience),
    ];
    [("h", include_str!("../../c/driver.h.in")), ("c", include_str!("../../c/driver.c.in"))].map(
        |(ending, text)| {
            // In one pass, since the name may itself hold `CORE_`.
            let pieces = text.split("core_").map(|piece| piece.replace("CORE_", &format!("{capitals}_")));
            let named = Vec::from_iter(pieces).join(&format!("{name}_"));
            let filled =
                parts.iter().fold(named, |text, (key, part)| text.replace(&format!("@{key}@"), part));
            (
                format!("{name}_driver.{ending}"),
                format!("/* {BANNER} A driver in C99, for any bus. */\n{filled}"),
            )
        },
    )
}
