//! The cost of one more element: the slope between confirmed runs at two sizes.

use revtail::{Options, Run, Source};

pub fn read(path: &str) -> String {
    std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The function's runs on each list of arguments.
pub fn runs(path: &str, function: &str, options: &Options, calls: [Vec<String>; 2]) -> [Run; 2] {
    let function = Source::parse(path, read(path)).unwrap().compile(function, options).unwrap();
    calls
        .map(|call| function.forward(&call.iter().map(String::as_str).collect::<Vec<_>>()).unwrap())
}

/// To two decimal places.
pub fn slope(sizes: [i32; 2], counts: [u64; 2]) -> f64 {
    let exact = (counts[1] as f64 - counts[0] as f64) / f64::from(sizes[1] - sizes[0]);
    (exact * 100.0).round() / 100.0
}
