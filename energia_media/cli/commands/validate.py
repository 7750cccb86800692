"""`auction validate`: published figures beside ours."""

from __future__ import annotations

from energia_media.cli import output
from energia_media.cli.options import Data, Json, Lang, Language, Out
from energia_media.cli.reading import with_read_options
from resources.files import ReadOptions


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
    from energia_media.reports.views import validation as view
    from resources.inputs import load_inputs
    from simulations.validation import validate

    output.check_report_path(out)
    with output.progress("Reading files", lang) as advance:
        result = validate(load_inputs(data or (), read_options, progress=advance))
    output.warn_all(result.inputs.notes, lang)
    output.emit(view.report(result), view.document(result), out=out, as_json=as_json, lang=lang)
