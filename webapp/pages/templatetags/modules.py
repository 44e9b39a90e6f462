"""`{% module "js/pages/run.js" %}`"""

from django import template
from django.templatetags.static import static
from django.utils.html import format_html, format_html_join

from webapp.pages import assets

register = template.Library()


@register.simple_tag
def module(name: str) -> str:
    """Runs a module. Its imports are named too, as a browser would otherwise find them only one level at a time."""
    imports = ((static(each),) for each in assets.with_imports(name)[1:])
    links = format_html_join("", '<link rel="modulepreload" href="{}">', imports)
    return format_html('<script type="module" src="{}"></script>{}', static(name), links)
