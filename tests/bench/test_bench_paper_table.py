import shutil

import pytest

import netfold
from netfold.bench.cli import main


def test_measured_figures_stand_beside_the_published_ones(data, tmp_path, capsys):
    for path in (data / "atva15").glob("co[mn]*"):
        shutil.copy(path, tmp_path)
    assert main(["table", str(tmp_path)]) == 0
    simulated, logged = capsys.readouterr().out.splitlines()[2:]
    assert "complex (simulated log)" in simulated
    cells = [cell.strip() for cell in logged.split("|")[1:-1]]
    assert cells[:4] == [
        "confDimBlocking",
        "11, 10",
        "1.00, 1.00, 0.86, 10",
        "1.00, 1.00, 1.00, 10",
    ]
    assert cells[4].endswith(", 6") and cells[6:] == ["ip-strict", "1.00, 1.00, 1.00, 10"]


def test_a_folder_without_the_nets(tmp_path):
    with pytest.raises(netfold.InputError, match="none of the paper's nets"):
        main(["table", str(tmp_path)])
