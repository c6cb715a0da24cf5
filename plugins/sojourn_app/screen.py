"""What one user sees and does. Streamlit calls ``draw`` again after each thing that they do."""

from __future__ import annotations

import contextlib
import json
import re
from functools import partial
from importlib import resources
from typing import Any
from urllib.parse import urlencode

import attrs
import streamlit as st

from sojourn.kernel import is_missing
from sojourn_app.answering import TODAY, AppModel, AppRequest, WhatIf
from sojourn_app.controls import Control
from sojourn_app.jobs import AppJob
from sojourn_pages.api import style_sheet, tag

_WHAT_IF, _PRESET = "What-if", "_preset"
_UNCHANGED = WhatIf(TODAY, {})
_PARTS = ("figures", "profiles", "stations")
_MOST_RUNS, _MOST_KEPT = 2000, 10
_LEAD = re.compile('<p class="lead">(.*?)</p>')
#: Text in which Streamlit finds no Markdown, link, emoji or arrow.
_PLAIN = re.compile(
    r"(?!\d+[.)] |.*(www\.|--|:[\w-]+:))[^\W_]([^\W_]|[ ,.'%()/?£€-]|:(?=[ \d]))*", re.I
)


@attrs.define
class AppSession:
    """All that belongs to one user."""

    model: AppModel
    replications: int
    start: WhatIf  #: The settings that the widgets start from.
    edition: int  #: This is part of each widget's key, so changing it resets them all.
    kept: dict[str, WhatIf] = attrs.Factory(dict)
    job: AppJob | None = None
    good: dict[str, Any] = attrs.Factory(dict)  #: The parts of the last job that did not fail.
    notice: str = ""  #: What was wrong with the link that the user came by.

    def load(self, what_if: WhatIf) -> None:
        """Set every control."""
        self.start, self.edition, self.notice = what_if, self.edition + 1, ""

    def ask(self, what_if: WhatIf) -> AppJob:
        """Return the job for a what-if. If anything has changed, the last job is cancelled."""
        is_preset = not (what_if.edits or what_if.preset in (TODAY, *self.kept))
        unkept = what_if.preset if is_preset else _WHAT_IF
        name = next((name for name, each in self.kept.items() if each == what_if), unkept)
        request = AppRequest({TODAY: _UNCHANGED, name: what_if} | self.kept, self.replications)
        if (job := self.job) is None or job.request != request:
            if job is not None:
                job.cancel()
                if "figures" in job.parts and "error" not in job.parts:
                    self.good = job.parts
            job = self.job = AppJob(self.model, request)
        return job


def fill_page(model: AppModel) -> None:
    """Draw the app as the whole of the page."""
    st.set_page_config(model.page.title, layout="wide")
    st.html("<style>.stMainBlockContainer { max-width: 88rem; padding: 2rem 3% }</style>")
    draw(model)


def draw(model: AppModel) -> None:
    """Draw the app, and keep its figures up to date until they are complete."""
    session = _session(model)
    # The page's CSS is written for a whole document, so confine it to the results.
    page = re.sub(r"^(:root|body) ", "& ", style_sheet(), flags=re.M)
    own = resources.files(__package__).joinpath("app.css").read_text(encoding="utf-8")
    st.html(f"<style>{own} .sojourn.sojourn {{ {page} }}</style>")
    with st.container(key="sojourn"):
        _html(st, tag("h1", session.model.page.title or "What if?"))
        left, right = st.columns([1, 2.5], gap="medium")
        left = left.container(key="sojourn-left")
        with left, st.container(border=True, key="sojourn-controls"):
            what_if, fault = _controls(session)
            message = st.container(key="sojourn-message").empty()
            st.button("Reset to today", on_click=session.load, args=[_UNCHANGED])
        with left:
            _kept_what_ifs(session, what_if)
        job = session.job if fault and session.job else session.ask(what_if)
        with right:
            _watch(session, job, _write_link(session, what_if), message, fault)


def _session(model: AppModel) -> AppSession:
    """Return this user's session. It outlasts a change of model that leaves the controls alone."""
    old: AppSession | None = st.session_state.get("sojourn-session")
    if old is not None and old.model.digest == model.digest:
        return old
    if old is not None:  # The user's own page has changed the experiment.
        if old.job is not None:
            old.job.cancel()
        before, now = ({x: each.controls(x) for x in each.presets} for each in (old.model, model))
        if before == now:
            old.model, old.job, old.good = model, None, {}
            return old
    start, faults = _read_link(model)
    session = AppSession(model, model.replications, start, 0 if old is None else old.edition + 1)
    session.notice = " ".join(["Part of the link was left out.", *faults]) if faults else ""
    st.session_state["sojourn-session"] = session
    return session


def _read_link(model: AppModel) -> tuple[WhatIf, list[str]]:
    """Return the what-if in the browser's address, and a message for each part that is refused."""
    preset, edits, faults = st.query_params.get(_PRESET, TODAY), {}, []
    if preset not in model.presets:
        preset, faults = TODAY, ["The model has no such preset."]
    for name, control in model.controls(preset).items():
        if (setting := st.query_params.get(name)) is not None:
            with contextlib.suppress(ValueError, RecursionError):  # The control refuses the text.
                setting = setting if control.kind == "choice" else json.loads(setting)
            try:
                edits[name] = control.checked(setting)
            except ValueError as error:
                faults.append(str(error))
    return WhatIf(preset, edits), faults


def _controls(session: AppSession) -> tuple[WhatIf, str]:
    """Draw the controls. Return their what-if, and the message of a setting that is refused."""
    model, (preset, given), edits, fault = session.model, session.start, {}, ""
    if len(model.presets) > 1:
        chosen, names = f"sojourn-{session.edition}", [*model.presets]
        st.selectbox(
            "Start from",
            names,
            names.index(preset),
            key=chosen,
            on_change=lambda: session.load(WhatIf(st.session_state[chosen], {})),
        )
    for name, control in model.controls(preset).items():
        try:
            key = f"sojourn-{session.edition}-{name}"
            setting = _widget(control, given.get(name, control.setting), key)
            if setting != control.setting:
                edits[name] = control.checked(setting)
        except ValueError as error:
            fault = str(error)
    if session.notice:
        st.warning(_text(session.notice))
    return WhatIf(preset, edits), fault


def _widget(control: Control, setting: Any, key: str) -> Any:
    label, kind = _text(control.label), control.kind
    common: Any = {"key": key, "help": control.help and _text(str(control.help))}
    ends: Any = {"min_value": control.low, "max_value": control.high, "step": control.step}
    if kind in ("number", "slider"):
        widget = st.slider if kind == "slider" else st.number_input
        digits = "%d" if isinstance(control.step, int) else "%.6g"
        return widget(label, value=setting, format=digits, **ends, **common)
    if kind == "switch":
        return st.toggle(label, setting, **common)
    if kind == "choice":
        return st.selectbox(label, control.choices, control.choices.index(setting), **common)
    if kind == "fixed":
        st.caption(_text(f"{control.label} (fixed): {setting}"), help=common["help"])
        return setting
    st.markdown(label, help=common["help"])
    ends["step"] = 1 if isinstance(control.step, int) else None  # A step rounds what is typed.
    table = st.data_editor(
        {"row": [*setting], "value": [*setting.values()]},
        key=key,
        hide_index=True,
        row_height=30,
        num_rows="dynamic" if control.takes_rows else "fixed",
        disabled=[] if control.takes_rows else ["row"],
        column_config={
            "row": st.column_config.TextColumn("When" if control.takes_rows else ""),
            "value": st.column_config.NumberColumn("Number", **ends),
        },
    )
    cells = zip(table["row"], table["value"], strict=True)
    rows = [(row, number) for row, number in cells if not (is_missing(row) and is_missing(number))]
    if any(map(is_missing, sum(rows, ()))) or len(dict(rows)) < len(rows):
        raise ValueError(f"{control.label} needs a number in every row, and no time twice.")
    return dict(rows)


def _kept_what_ifs(session: AppSession, what_if: WhatIf) -> None:
    """Draw the form that keeps a what-if, and the list of those that are kept."""
    with st.form("sojourn-keep", clear_on_submit=True):
        row = st.container(horizontal=True, vertical_alignment="bottom", wrap=False)
        name = row.text_input("Name this what-if", max_chars=40).strip()
        if row.form_submit_button("Keep", help="Keeps it, to compare with others."):
            if name.lower() in ("", TODAY.lower(), _WHAT_IF.lower()):
                st.warning("Give it a name of its own first.")
            elif session.kept.get(name, what_if) != what_if:
                st.warning("That name is taken.")
            elif session.job and "error" in session.job.parts:
                st.warning("Only settings that work can be kept.")
            elif len(session.kept) >= _MOST_KEPT:
                st.warning(f"You can keep {_MOST_KEPT}. Remove one first.")
            else:
                session.kept[name] = what_if
    for name, kept in session.kept.items():
        row = st.container(horizontal=True, vertical_alignment="center")
        load = partial(session.load, kept)
        remove: Any = partial(session.kept.pop, name, None)
        row.button(_text(name), f"sojourn-open-{name}", on_click=load, width="stretch")
        row.button("Remove", f"sojourn-remove-{name}", on_click=remove, type="tertiary")


def _write_link(session: AppSession, what_if: WhatIf) -> str:
    """Put the what-if in the browser's address, and return the address."""
    query = {_PRESET: what_if.preset} if what_if.preset != TODAY else {}
    query |= {k: v if isinstance(v, str) else json.dumps(v) for k, v in what_if.edits.items()}
    ours = {_PRESET}.union(*session.model.presets.values())
    query = {k: v for k, v in st.query_params.items() if k not in ours} | query
    if query != st.query_params.to_dict():
        st.query_params.from_dict(query)
    return f"{st.context.url or ''}?{urlencode(query)}".removesuffix("?")


def _watch(session: AppSession, job: AppJob, link: str, message: Any, fault: str) -> None:
    """Show a job's parts as they come. At a change, Streamlit ends this call but not the job."""
    count = job.request.replications
    tools, progress = st.container(horizontal=True), st.empty()
    tools.button(
        "More runs",
        help="Doubles the number of runs, which narrows every range.",
        on_click=lambda: setattr(session, "replications", min(2 * count, _MOST_RUNS)),
        disabled=count >= _MOST_RUNS,
    )
    tools.popover("Share link").code(link, language=None, wrap_lines=True)
    downloads = tools.container(horizontal=True, width="content")
    page, csv = downloads.empty(), downloads.empty()
    page.button("Download page", disabled=True)
    csv.button("Download CSV", disabled=True)
    places, offered = {part: st.empty() for part in _PARTS}, False
    shown: dict[str, tuple[bool, str]] = {}
    while True:
        is_over, parts = not job.is_alive(), job.parts
        runs, error = parts.get("runs", 0), fault or parts.get("error")
        if "error" in parts:
            parts = session.good
        for part, place in places.items():
            is_stale = part not in parts  # Until it comes, the last job's is shown faded.
            html = parts.get(part, "" if is_over else session.good.get(part, ""))
            if shown.get(part) != (is_stale, html):
                shown[part] = is_stale, html
                _html(place, html, is_stale)
                if part == "figures" and not error and (lead := _LEAD.search(html)):
                    _html(message, f'<p class="on-phone">{lead[1]}</p>', is_stale)
        if "csv" in parts and not offered:
            offered, write = True, partial(_page_to_download, job.model, parts["request"])
            how: Any = {"on_click": "ignore"}
            page.download_button("Download page", write, "what-if.html", "text/html", **how)
            csv.download_button("Download CSV", parts["csv"], "what-if.csv", "text/csv", **how)
        if error:
            message.error(_text(error))
        if is_over:
            break
        doing = "The figures will sharpen." if runs < count else "Drawing the rest."
        progress.progress(runs / count, f"{runs:,} of {count:,} runs. {doing}")
        job.join(0.05 if "figures" not in parts else 0.15)
    if error:
        words = "These are the last results that worked." if "figures" in parts else "No results."
        progress.progress(0.0, f"{words} See the message by the settings.")
    else:
        progress.progress(1.0, f"All {count:,} runs are done.")


def _page_to_download(model: AppModel, request: AppRequest) -> str:
    job = AppJob(model, request._replace(as_page=True))
    job.join()
    if "error" in job.parts:
        raise RuntimeError(job.parts["error"])
    return str(job.parts["page"])


def _html(place: Any, html: str, is_stale: bool = False) -> None:
    # With no line break this is one block of HTML, in which Markdown means nothing.
    html = html.replace("\n", "&#10;").replace(":material/", "&#58;material/")
    classes = "sojourn stale" if is_stale else "sojourn"
    place.markdown(f'<div class="{classes}">{html}</div>', unsafe_allow_html=True)


def _text(words: str) -> str:
    """Return Markdown that shows just these words: as a code span, unless they are plain."""
    words = " ".join(words.split())
    if _PLAIN.fullmatch(words):
        return words
    fence = "`" * (1 + max(map(len, re.findall("`+", words)), default=0))
    return f"{fence} {words} {fence}"
