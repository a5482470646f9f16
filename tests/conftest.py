import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SLOW = (
    *(f"cli/commands/test_{name}.py" for name in ("build", "explore", "generate", "optimize")),
    *(f"cli/commands/test_{name}.py" for name in ("reproduce", "synth", "threshold", "verify")),
    *("fpga/formal/", "fpga/implementation/test_flow.py", "fpga/implementation/test_selftest.py"),
    *("gen/test_package.py", "gen/test_verilog.py", "hw/decoder/", "gen/test_link_files.py"),
    *("sim/link/", "sim/tester/", "hw/link/test_streams.py"),
    *("model/codes/test_encoder.py", "model/codes/test_polynomials.py::test_processors"),
    *("model/decoder/test_sparse.py", "cli/test_own_codes.py"),
    "model/decoder/test_rules.py::test_random_designs_match",
    *("model/decoder/test_frames.py::test_floating", "model/formats/test_matrices.py::test_a_dam"),
    *(f"model/density/ensembles/test_{name}.py" for name in ("ideal", "optimize", "threshold")),
    *("model/density/designs/test_tuning.py", "model/density/paper/"),
    *("released/test_stored_files.py", "released/test_surface.py::test_json_keys"),
    *("sim/montecarlo/test_buffering.py", "sim/montecarlo/test_workers.py"),
    *(
        "sim/rare/",
        "sim/rtl/",
        "sim/search/test_exploration.py",
        "sim/study/",
        "test_docs.py::test_examples",
    ),
)
"""How the tests are named that start an outside tool or take seconds. Others mark themselves."""


def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.removeprefix("tests/").startswith(SLOW):
            item.add_marker(pytest.mark.slow)
