import pytest


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file, exactly as given, and returns its path."""

    def save(content, name="data.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def lines(saved):
    """The same for a short text in which " / " separates the lines."""
    return lambda text, name="data.txt": saved(text.replace(" / ", "\n") + "\n", name)
