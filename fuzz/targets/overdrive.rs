use std::path::Path;

use tcon_formats::overdrive;

pub fn run(bytes: &[u8]) {
    let path = Path::new("fuzz");
    if let Ok(table) = overdrive::parse(path, bytes, None) {
        let again = overdrive::parse(path, overdrive::to_csv(&table).as_bytes(), None).unwrap();
        assert_eq!(again.cells, table.cells);
    }
}
