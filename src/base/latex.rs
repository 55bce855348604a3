//! What the readers of LaTeX source share: how a command is spelt, and which commands only change
//! the look of the text. Programs and tables of answers each know further commands of their own.

/// Commands that set their argument in another font or style.
pub(crate) const FONTS: &str = "mathtt mathbf mathit mathrm mathsf texttt textbf textit textrm textsf \
    textsc textnormal text mbox emph underline operatorname ensuremath boldsymbol";

/// Commands without an argument that change the font, the size or the alignment.
pub(crate) const SWITCHES: &str =
    "tt bf it rm sf bfseries small centering left right big Big bigl bigr";

/// The name of a command, given the text after its backslash. It is empty for a sign, as in `\{`.
pub(crate) fn command_name(text: &str) -> &str {
    &text[..text.bytes().take_while(u8::is_ascii_alphabetic).count()]
}

/// Whether the name is in one of the lists, in which spaces separate the names.
pub(crate) fn is_among(lists: &[&str], name: &str) -> bool {
    lists.iter().flat_map(|list| list.split(' ')).any(|entry| entry == name)
}
