"""`auction validate`: published figures beside ours."""

from __future__ import annotations

from resources.files import ReadOptions
from simulations.cli import output
from simulations.cli.options import Data, Json, Lang, Language, Out
from simulations.cli.reading import with_read_options


@with_read_options
def command(
    *,
    data: Data = None,
    out: Out = None,
    lang: Language = Lang.en,
    as_json: Json = False,
    read_options: ReadOptions,
) -> None:
    """Put the study's published figures beside ours, and say which agree."""
    from resources.inputs import load_inputs
    from simulations.reports.views import validation as view
    from simulations.validation import validate

    output.check_report_path(out)
    with output.progress("Reading files", lang) as advance:
        result = validate(load_inputs(data or (), read_options, progress=advance))
    output.warn_all(result.inputs.notes, lang)
    output.emit(view.report(result), view.document(result), out=out, as_json=as_json, lang=lang)
