"""The buttons that serve every area."""

from collections.abc import Sequence
from functools import partial

from xl_addin.declarations import Area, Button, Template, WorkbookKind
from xl_addin.live.excel import Excel
from xl_addin.places import templates_folder
from xl_addin.steps import Steps, progress


def around(areas: Sequence[Area]) -> tuple[Area, ...]:
    """The ribbon's groups: the areas, and then the general ones."""
    kinds = [area.kind for area in areas if area.kind]
    templates = sorted((template for area in areas for template in area.templates), key=lambda t: t.is_example)
    check = Button(
        "check_inputs",
        "Check inputs",
        "ErrorChecking",
        "List everything that is missing or doubtful on the Checks sheet, with links to the cells.",
        partial(_check_inputs, kinds),
        "Inputs",
    )
    settings = Button(
        "settings",
        "Settings",
        "PropertySheet",
        "Go to this workbook's Settings sheet, which holds every figure in the method. It is added if need be.",
        partial(_settings, kinds),
        "Inputs",
    )
    support = (
        Button(
            "help",
            "Help",
            "Help",
            "Open a guide to the buttons and the worksheet functions.",
            partial(_help, areas),
            "Help",
        ),
        Button(
            "diagnose",
            "Diagnose",
            "Info",
            "Check the installation, and say what to do about any fault.",
            _diagnose,
            "Help",
        ),
    )
    return *areas, Area("Workbook", (*map(_template_button, templates), check, settings)), Area("Support", support)


def _template_button(template: Template) -> Button:
    menu, icon = ("Open example", "FileOpen") if template.is_example else ("New workbook", "FileNew")
    name = template.file.removesuffix(".xlsx")
    return Button(name, template.label, icon, template.tip, partial(_open_template, template), menu)


def _open_template(template: Template, excel: Excel) -> Steps[str]:
    yield from ()  # no progress step, which would hand manual calculation on to the new workbook
    excel.new_workbook(templates_folder() / template.file)
    return ""


def _check_inputs(kinds: Sequence[WorkbookKind], excel: Excel) -> Steps[str]:
    yield from progress("Checking the inputs")
    workbook = excel.active_workbook(*kinds)
    report = workbook.kind_among(kinds).check(workbook.book)
    yield from workbook.write_checks(report.problems)
    return "\n".join(report.summary)


def _settings(kinds: Sequence[WorkbookKind], excel: Excel) -> Steps[str]:
    from railcap_core.sheets.standard import SETTINGS, settings_sheet

    workbook = excel.active_workbook(*kinds)
    if workbook.book.find(SETTINGS) is None:
        yield from workbook.write_sheets([settings_sheet(workbook.kind_among(kinds).defaults())])
    workbook.show(workbook.book.find(SETTINGS) or SETTINGS.name)
    return ""


def _help(areas: Sequence[Area], excel: Excel) -> Steps[str]:
    from xl_addin.help import help_page

    yield from excel.new_workbook().write_sheets([help_page(around(areas))])
    return ""


def _diagnose(excel: Excel) -> Steps[str]:
    from xl_addin.doctor import examine

    yield from progress("Checking the installation")
    findings = sorted(examine(start_server=False), key=lambda finding: not finding.remedy)
    return "\n".join(map(str, findings))
