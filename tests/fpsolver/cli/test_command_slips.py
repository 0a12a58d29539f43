import pytest


@pytest.mark.parametrize("name", ["solve", "moments", "popularity"])
def test_ages_and_times_are_one_flag(command, name):
    by_age = command(name, "--ages", 2)
    assert by_age[0] == 0
    assert by_age == command(name, "--times", 2) != command(name)


def test_a_mistyped_flag_gets_a_suggestion_and_its_own_commands_help(command):
    status, _, error = command("solve", "--inovation", 0.1)
    assert status == 2
    assert "--inovation 0.1; did you mean --innovation? (see 'fpsolver solve --help')" in error


@pytest.mark.parametrize("words", [["--zebra"], ["nodes"], ["--innovation", 0, 0.1]])
def test_other_stray_words_are_refused_without_a_guess(command, words):
    status, _, error = command("solve", *words)
    assert status == 2
    assert f"unrecognized arguments: {words[-1]} (see 'fpsolver solve --help')" in error


def test_only_one_output_can_be_printed(command):
    status, out, error = command("solve", "--csv", "--json")
    assert (status, out) == (2, "")
    assert "--json would be printed into the output of --csv: name a file" in error
