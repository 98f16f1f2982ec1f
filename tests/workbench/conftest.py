import pytest

from spatialoyster.workbench.session import Session
from tests.workbench.small_study import User, write_study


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
