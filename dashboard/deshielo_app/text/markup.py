"""Small pieces of HTML. Each escapes the text that it is given."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from deshielo_app.text.language import Language


def tag(name: str, text: str, kind: str = "") -> str:
    return f'<{name} class="{kind}">{escape(text)}</{name}>'


def paragraph(text: str, kind: str = "") -> str:
    return tag("p", text, kind)


def lead(text: str, links: str = "") -> str:
    """The sentence under a view's answer."""
    return f'<p class="lead">{escape(text)} {links}</p>'


def bullets(texts: Iterable[str]) -> str:
    return f"<ul>{''.join(tag('li', text) for text in texts)}</ul>"


def small_print(sentences: Iterable[str]) -> str:
    text = " ".join(sentences)
    return f"<p>{tag('small', text)}</p>" if text else ""


def note(text: str, kind: str = "") -> str:
    """`kind` is "good", "info" or "error"; by default, a caution."""
    return tag("p", text, f"note {kind}")


def tiles(figures: Mapping[str, str]) -> str:
    inner = (f"<span><small>{escape(label)}</small><b>{escape(value)}</b></span>" for label, value in figures.items())
    return f'<div class="tiles">{"".join(inner)}</div>'


def button(action: str, label: str, kind: str = "", value: str = "") -> str:
    return f'<button class="{kind}" data-action="{action}" data-value="{escape(value)}">{escape(label)}</button>'


def tabs(labels: Mapping[str, str], chosen: str, kind: str = "") -> str:
    """Return a menu of these labels, by key. Tab stops at the chosen one, and the arrow keys lead to the others."""
    buttons = "".join(
        f'<button role="tab" data-action="open" data-value="{key}" aria-selected="{str(key == chosen).lower()}"'
        f' tabindex="{0 if key == chosen or chosen not in labels else -1}">{escape(label)}</button>'
        for key, label in labels.items()
    )
    return f'<div role="tablist" class="{kind}">{buttons}</div>'


def fields(*controls: str, even: bool = False) -> str:
    return f'<div class="fields{" even" if even else ""}">{"".join(controls)}</div>'


def lacking(text: str, *buttons: str) -> str:
    """In place of a result: what it needs, and the ways to get there."""
    return note(text, "info") + fields(*buttons)


def banner(text: str, buttons: str) -> str:
    """Above a result: a line of news, with the step that it calls for."""
    return f'<div class="note info banner">{tag("span", text)}{buttons}</div>'


def status(text: str, buttons: str = "") -> str:
    """A quiet line on the state of things, with links."""
    return f'<div class="status">{tag("span", text, "quiet")}{buttons}</div>'


def progress(label: str, share: float | None, kind: str = "", floating: bool = True) -> str:
    return f'<div role="status" class="{"toast" if floating else "banner"} note info {kind}">{_bar(label, share)}</div>'


def jobs(running: Mapping[str, tuple[str, float | None]], cancel: str) -> str:
    """Return a bar and a button to cancel for each job, which is given by key as its label and its share done."""
    lines = [f"<div>{_bar(*job)}{button('cancel', cancel, value=key)}</div>" for key, job in running.items()]
    return f'<div role="status" class="toast note info jobs">{"".join(lines)}</div>' if lines else ""


def _bar(label: str, share: float | None) -> str:
    return tag("span", label) + (
        "<progress></progress>" if share is None else f'<progress value="{share:.2f}"></progress>'
    )


def toast(text: str, kind: str, buttons: str = "", identity: object = "") -> str:
    """Return a notice that floats over the page. With another `identity`, the same text is shown anew."""
    return f'<div role="alert" id="notice{identity}" class="toast note {kind}">{tag("span", text)}{buttons}</div>'


def dialog(question: str, confirm: str, cancel: str) -> str:
    """Return a question that covers the page until one of its two buttons, which have these labels, is pressed."""
    buttons = fields(button("cancel", cancel), button("confirm", confirm, "primary"))
    frame = f'role="alertdialog" aria-modal="true" aria-label="{escape(confirm)}"'
    return f'<div class="veil"><div {frame}>{paragraph(question)}{buttons}</div></div>'


def folded(title: str, inner: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{inner}</details>"


def advanced(t: Language, inner: str, in_use: str = "") -> str:
    """Return controls that few need, folded. `in_use` names what they are set to, if that is not the usual."""
    return folded(" · ".join(filter(None, [t("Advanced"), in_use])), inner)


def fold_heading(title: str, action: str, value: str, is_open: bool) -> str:
    """Of a detail that the server draws only once it is opened."""
    state = f'aria-expanded="{str(is_open).lower()}"'
    return f'<button class="fold" data-action="{action}" data-value="{escape(value)}" {state}>{escape(title)}</button>'


def grid(headings: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    """A table whose cells are already HTML."""
    head = "".join(tag("th", heading) for heading in headings)
    body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
