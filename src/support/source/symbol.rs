//! The characters of Haskell's operators, in programs and in values.

pub(crate) fn is_symbol(character: char) -> bool {
    // Unicode's arrows, mathematical operators, shapes and other symbols.
    let is_unicode = matches!(character, '\u{2190}'..='\u{22ff}' | '\u{25a0}'..='\u{2767}')
        || matches!(character, '\u{27f0}'..='\u{2982}' | '\u{2a00}'..='\u{2bff}');
    is_unicode || "!#$%&*+./<=>?@\\^|-~:¬°±·×÷•†‡".contains(character)
}
