import gc
import shutil
import threading
import uuid
from contextlib import ExitStack, contextmanager

import pytest
from argon2 import Parameters, Type
from hypothesis import HealthCheck, settings
from sqlalchemy import create_engine
from werkzeug.serving import make_server

from app.site.accounts.passwords import hasher
from app.storage.database import postgresql_url
from tests import caches
from tests.support import PASSWORD, POSTGRESQL, REFERENCE, SETTINGS, Csd

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def _depends_on_the_database(test):
    if test.get_closest_marker("one_database") or "chromium" in test.fixturenames:
        return False
    return "_templates" in test.fixturenames or hasattr(test.module, "POSTGRESQL")


def pytest_collection_modifyitems(config, items):
    """The run on PostgreSQL leaves out what the run on SQLite has proved already."""
    if POSTGRESQL:
        config.hook.pytest_deselected(items=[test for test in items if not _depends_on_the_database(test)])
        items[:] = filter(_depends_on_the_database, items)


@pytest.fixture(scope="session", autouse=True)
def _compiled_once(pytestconfig):
    with pytest.MonkeyPatch.context() as patch:
        caches.install(patch, pytestconfig.cache.mkdir("templates"))
        gc.freeze()  # the collector need not walk the imported modules again and again
        yield


@pytest.fixture(autouse=True)
def quick_password_hashes(monkeypatch):
    monkeypatch.setattr(hasher, "_parameters", Parameters(Type.ID, 19, 16, 32, 1, 8, 1))


@pytest.fixture(scope="session", autouse=True)
def _usual_priority():
    """A load lowers the priority of Polars's threads for good, and tests running beside them would starve them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("app.features.loading.priority._NICE", 0)
        yield


@contextmanager
def _installation(folder, template=None):
    """An empty place for an installation, or a copy of another."""
    if template:
        shutil.copytree(template.folder / "home", folder / "home")
    if not POSTGRESQL:
        csd = Csd(folder)
        yield csd
        csd.close()
        return
    url, name = postgresql_url(POSTGRESQL), f"test_{uuid.uuid4().hex}"
    server = create_engine(url, isolation_level="AUTOCOMMIT")
    source = postgresql_url(template.env["CSDR_DATABASE_URL"]).database if template else "template0"
    with server.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name} TEMPLATE {source}")
    csd = Csd(folder, url.set(database=name).render_as_string(hide_password=False))
    yield csd
    csd.close()
    with server.connect() as connection:
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    server.dispose()


@pytest.fixture(scope="session")
def _templates(tmp_path_factory):
    with _installation(tmp_path_factory.mktemp("bare")) as bare:
        bare.run("init", bare.file(SETTINGS, "csd.toml"))
        with _installation(tmp_path_factory.mktemp("stocked"), bare) as stocked:
            stocked.run("load", *(stocked.file(text, name) for name, text in REFERENCE.items()))
            yield {"empty": None, "bare": bare, "stocked": stocked}


@pytest.fixture(scope="session")
def installation(_templates, tmp_path_factory):
    """A context manager for one more CSD: "empty" (before `init`), "bare" (settings only) or "stocked"."""
    return lambda kind="stocked": _installation(tmp_path_factory.mktemp("csd"), _templates[kind])


@pytest.fixture
def new_csd(installation):
    with ExitStack() as stack:
        yield lambda kind="stocked": stack.enter_context(installation(kind))


@pytest.fixture
def csd(new_csd):
    """With the reference data of `support.REFERENCE` as loads 1 to 5, and no instructions."""
    return new_csd()


@pytest.fixture(scope="session")
def chromium():
    from playwright.sync_api import sync_playwright

    from benchmarks.accessibility import launch

    with sync_playwright() as playwright:
        browser = launch(playwright)
        yield browser
        browser.close()


@pytest.fixture
def browse(csd, chromium):
    """`browse(role, *bics)` is a Chromium page signed in to `csd`; without a role, signed out.

    The test fails on any script error or breach of the content security policy.
    """
    csd.app.config["WTF_CSRF_ENABLED"] = True
    server = make_server("127.0.0.1", 0, csd.app, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    contexts, errors = [], []

    def open_page(role=None, *bics):
        contexts.append(chromium.new_context(base_url=f"http://127.0.0.1:{server.port}"))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda message: "Content Security" in message.text and errors.append(message.text))
        if role:
            page.goto("/login")
            page.email = csd.add_user(role, *bics)
            page.get_by_label("Email").fill(page.email)
            page.get_by_label("Password").fill(PASSWORD)
            page.get_by_role("button", name="Sign in").click()
            page.wait_for_url("/")
        return page

    yield open_page
    for context in contexts:
        context.close()
    server.shutdown()
    assert errors == []
