"""Build small pieces of HTML. A plain `str` is text and is escaped; a `Markup` is HTML and is kept.

Adding a `str` to a `Markup` escapes it too. An f-string or `str.join` would turn HTML back into text.
"""

from collections.abc import Iterable, Mapping, Sequence

from markupsafe import Markup, escape

from deshielo_app.text.language import Language

GAP = Markup("<p>&nbsp;</p>")


def join(parts: Iterable[str]) -> Markup:
    return Markup().join(parts)


def start_tag(name: str, kind: str = "", /, **attributes: object) -> Markup:
    """Return an opening tag of CSS class `kind`. `data_value` gives `data-value`, True a bare name, and False none."""
    written = f' class="{escape(kind)}"' if kind else ""
    for key, value in attributes.items():
        if value is not False:
            written += f" {key.replace('_', '-')}" + ("" if value is True else f'="{escape(value)}"')
    return Markup(f"<{name}{written}>")


def tag(name: str, content: str, kind: str = "", /, **attributes: object) -> Markup:
    return Markup(f"{start_tag(name, kind, **attributes)}{escape(content)}</{name}>")


def div(kind: str, *parts: str) -> Markup:
    return tag("div", join(parts), kind)


def paragraph(text: str, kind: str = "") -> Markup:
    return tag("p", text, kind)


def lead(text: str, links: str = "") -> Markup:
    """Return the sentence under a view's answer."""
    return paragraph(join([text, " ", links]), "lead")


def bullets(texts: Iterable[str]) -> Markup:
    return tag("ul", join(tag("li", text) for text in texts))


def small_print(sentences: Iterable[str]) -> Markup:
    text = " ".join(sentences)
    return paragraph(tag("small", text)) if text else Markup()


def note(text: str, kind: str = "") -> Markup:
    """Return a boxed sentence. `kind` is "good", "info" or "error"; by default the box is a caution."""
    return paragraph(text, f"note {kind}")


def notes(texts: Iterable[str], kind: str = "") -> Markup:
    return join(note(text, kind) for text in texts)


def tile(label: str, value: str, below: str = "") -> Markup:
    """Return a figure under its label."""
    return tag("span", tag("small", label) + tag("b", value) + below)


def tiles(figures: Mapping[str, str]) -> Markup:
    return div("tiles", *map(tile, figures, figures.values()))


def button(action: str, label: str, kind: str = "", value: str = "", **attributes: object) -> Markup:
    """Return a button. A click on it sends `action` and `value` to the server."""
    return tag("button", label, kind, data_action=action, data_value=value, **attributes)


def tabs(labels: Mapping[str, str], chosen: str, kind: str = "") -> Markup:
    """Return a menu of these labels, by key. Tab stops at the chosen one, and the arrow keys lead to the others."""
    buttons = []
    for key, label in labels.items():
        is_chosen = str(key == chosen).lower()
        order = 0 if key == chosen or chosen not in labels else -1
        buttons.append(button("open", label, value=key, role="tab", aria_selected=is_chosen, tabindex=order))
    return tag("div", join(buttons), kind, role="tablist")


def fields(*controls: str, even: bool = False) -> Markup:
    return div("fields even" if even else "fields", *controls)


def lacking(text: str, *buttons: str) -> Markup:
    """Return a note on what a result lacks, and the buttons that lead to it."""
    return note(text, "info") + fields(*buttons)


def banner(text: str, buttons: str) -> Markup:
    """Return a notice to put above a result, with its buttons."""
    return div("note info banner", tag("span", text), buttons)


def status(text: str, buttons: str = "") -> Markup:
    """Return a line of muted text, with links."""
    return div("status", tag("span", text, "quiet"), buttons)


def foot(left: str, right: str) -> Markup:
    """Return the bottom line of a slide."""
    return div("foot", tag("span", left), tag("span", right))


def progress(label: str, share: float | None, kind: str = "", floating: bool = True) -> Markup:
    return tag("div", _bar(label, share), f"{'toast' if floating else 'banner'} note info {kind}", role="status")


def jobs(running: Mapping[str, tuple[str, float | None]], cancel: str) -> Markup:
    """Return a bar and a button to cancel for each job, which is given by key as its label and its share done."""
    lines = join(div("", _bar(*job), button("cancel", cancel, value=key)) for key, job in running.items())
    return lines and tag("div", lines, "toast note info jobs", role="status")


def _bar(label: str, share: float | None) -> Markup:
    return tag("span", label) + tag("progress", "", value=False if share is None else f"{share:.2f}")


def toast(text: str, kind: str, buttons: str = "", identity: object = "") -> Markup:
    """Return a notice that floats over the page. With another `identity`, the same text is shown anew."""
    return tag("div", tag("span", text) + buttons, f"toast note {kind}", role="alert", id=f"notice{identity}")


def dialog(question: str, confirm: str, cancel: str, alternative: str = "") -> Markup:
    """Return a question that covers the page until one of its buttons, which have these labels, is pressed."""
    between = button("alternative", alternative) if alternative else ""
    content = div("question", question) + fields(
        button("cancel", cancel), between, button("confirm", confirm, "primary")
    )
    return div("veil", tag("div", content, role="alertdialog", aria_modal="true", aria_label=confirm))


def folded(title: str, inner: str) -> Markup:
    return tag("details", tag("summary", title) + inner)


def advanced(t: Language, inner: str, in_use: str = "") -> Markup:
    """Return controls that few need, folded. `in_use` names what they are set to, if that is not the usual."""
    return folded(" · ".join(filter(None, [t("Advanced"), in_use])), inner)


def table(headings: Iterable[str], rows: Iterable[str]) -> Markup:
    """Return a table of these `th` and `tr` elements."""
    return tag("table", tag("thead", tag("tr", join(headings))) + tag("tbody", join(rows)))


def grid(headings: Sequence[str], rows: Iterable[Iterable[str]]) -> Markup:
    """Return a table that scrolls sideways. Its cells may hold fields and buttons."""
    lines = (tag("tr", join(tag("td", cell) for cell in row)) for row in rows)
    return div("scroll", table((tag("th", heading) for heading in headings), lines))
