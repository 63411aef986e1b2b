"""Templates keep to the layers of the code. To add to a page from above, a feature fills one of its slots."""

import re
from collections import defaultdict
from graphlib import TopologicalSorter

from flask import Flask
from jinja2 import Environment, nodes
from werkzeug.routing import IntegerConverter

from app.paths import TEMPLATES
from app.portal.features import FEATURES

CODE = TEMPLATES.parent / "app" / "features"
PACKAGES = {folder.parent.name for folder in CODE.glob("*/feature.py")}


def helpers_of_features():
    """The package that registers each global and filter."""
    owners = {}
    for blueprint in (each for feature in FEATURES for each in feature.blueprints):
        if blueprint.import_name.startswith("app.features."):
            app = Flask(__name__)
            app.url_map.converters["id"] = IntegerConverter
            before = {*app.jinja_env.globals, *app.jinja_env.filters}
            app.register_blueprint(blueprint)
            added = {*app.jinja_env.globals, *app.jinja_env.filters} - before
            owners |= dict.fromkeys(added, blueprint.import_name.split(".")[2])
    return owners


def features_used_by(source, owners):
    tree = Environment(extensions=["jinja2.ext.i18n"]).parse(source)
    local = {each.name for each in tree.find_all(nodes.Macro)}
    local |= {each.name for each in tree.find_all(nodes.Name) if each.ctx != "load"}
    names = {each.name for each in tree.find_all((nodes.Name, nodes.Filter))} - local
    others = tree.find_all((nodes.Extends, nodes.Import, nodes.FromImport, nodes.Include))
    folders = {each.template.value.split("/")[0] for each in others if isinstance(each.template, nodes.Const)}
    return (folders & PACKAGES) | {owners[name] for name in names if name in owners}


def test_a_use_of_another_feature_is_found():
    source = '{% import "billing/parts.html" as parts %}{{ due(appeal) }}'
    assert features_used_by(source, helpers_of_features()) == {"billing", "appeals"}


def test_no_template_uses_a_feature_above_its_own():
    owners, uses = helpers_of_features(), defaultdict(set)
    for path in TEMPLATES.rglob("*.html"):
        package, used = path.relative_to(TEMPLATES).parts[0], features_used_by(path.read_text("utf-8"), owners)
        if package in PACKAGES:
            uses[package] |= used
        elif package not in ("api", "portal"):
            assert not used, f"{path} is below the features"
    for path in CODE.glob("*/**/*.py"):
        uses[path.relative_to(CODE).parts[0]] |= set(re.findall(r"from app\.features\.(\w+)", path.read_text("utf-8")))
    TopologicalSorter({package: used - {package} for package, used in uses.items()}).prepare()  # raises on a cycle
