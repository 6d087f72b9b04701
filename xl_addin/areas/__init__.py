"""Every area of the ribbon. An area's module is loaded for the first worksheet function, so it imports lazily."""

from xl_addin.areas import corridor, general, network, running, scenarios, utilisation

AREAS = (network.AREA, scenarios.AREA, corridor.AREA, running.AREA, utilisation.AREA)

GROUPS = general.around(AREAS)
BUTTONS = {button.id: button for group in GROUPS for button in group.buttons}
FUNCTIONS = {function.name: function for area in AREAS for function in area.functions}
TEMPLATES = tuple(template for area in AREAS for template in area.templates)
