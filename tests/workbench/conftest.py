import shutil

import pytest

from spatialoyster.workbench.session import Session
from tests.support import missing
from tests.workbench.page import tabs_of
from tests.workbench.small_study import User, serving, write_study


@pytest.fixture
def study_file(tmp_path):
    return write_study(tmp_path)


@pytest.fixture
def open_session():
    sessions = []

    def opened(path):
        sessions.append(Session(path))
        return User(sessions[-1])

    yield opened
    for session in sessions:
        session.close()


@pytest.fixture
def user(open_session, study_file):
    return open_session(study_file)


@pytest.fixture(scope="session")
def firefox(playwright):
    if (program := shutil.which("firefox-esr") or shutil.which("firefox")) is None:
        missing("Firefox is not installed")
    with playwright.firefox.launch(channel="moz-firefox", executable_path=program) as browser:
        yield browser


@pytest.fixture
def served(study_file):
    with serving(study_file) as workbench:
        yield workbench


@pytest.fixture
def open_tab(request, served):
    """In Chromium, unless the test names another browser's fixture."""
    with tabs_of(request.getfixturevalue(getattr(request, "param", "browser")), served) as opener:
        yield opener


@pytest.fixture
def page(open_tab):
    return open_tab()
