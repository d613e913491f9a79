//! Literate Haskell, in which only the marked lines are code.

/// `text` with spaces in place of all that is not code, so that every offset stays the same. Code
/// follows a `>` in column 1, or stands between the lines `\begin{code}` and `\end{code}`.
pub(super) fn code_of(text: &str) -> String {
    let (mut code, mut in_block) = (String::with_capacity(text.len()), false);
    for line in text.split_inclusive('\n') {
        in_block &= !line.starts_with("\\end{code}");
        let blanks = match line {
            _ if in_block => 0,
            _ if line.starts_with('>') => 1,
            _ => line.trim_end_matches('\n').len(),
        };
        code.extend(std::iter::repeat_n(' ', blanks));
        code.push_str(&line[blanks..]);
        in_block |= line.trim() == "\\begin{code}";
    }
    code
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_styles_keep_their_places() {
        let text = "é\n> f = 1\n\\begin{code}\ng = 2\n\\end{code}\nh";
        let code = "  \n  f = 1\n            \ng = 2\n          \n ";
        assert_eq!(super::code_of(text), code);
    }
}
