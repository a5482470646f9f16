"""Which tests `make quick` and `make test` leave out, by the beginnings of their names.

A test may also mark itself. `make test-all` and CI run every one.
"""


def within(file, *tests):
    return [f"{file}.py::test_{test}" for test in tests]


SLOW = (
    *(f"cli/commands/test_{name}.py" for name in ("build", "explore", "generate", "optimize")),
    *(f"cli/commands/test_{name}.py" for name in ("reproduce", "synth", "threshold", "verify")),
    *("fpga/formal/", "fpga/implementation/test_flow.py", "fpga/implementation/test_selftest.py"),
    *("gen/test_package.py", "gen/test_verilog.py", "hw/decoder/", "gen/test_link_files.py"),
    *("gen/test_targets.py", "sim/link/", "sim/tester/", "hw/link/test_streams.py"),
    *("model/codes/test_encoder.py", "model/codes/test_polynomials.py::test_processors"),
    *("model/decoder/test_sparse.py", "cli/test_own_codes.py"),
    "model/decoder/test_rules.py::test_random_designs_match",
    *("model/decoder/test_frames.py::test_floating", "model/formats/test_matrices.py::test_a_dam"),
    *(f"model/density/ensembles/test_{name}.py" for name in ("ideal", "optimize", "threshold")),
    *("model/density/designs/test_tuning.py", "model/density/paper/"),
    *("released/test_stored_files.py", "released/test_surface.py::test_json_keys"),
    *("sim/montecarlo/test_buffering.py", "sim/montecarlo/test_workers.py"),
    *("sim/rare/", "sim/rtl/", "sim/search/test_exploration.py", "sim/study/"),
    "test_docs.py::test_examples",
)
"""They start an outside tool or take seconds."""

EXTRA_FIXTURES = {"fpga_tools", "start_cluster"}
"""They need packages that `make test` does not install."""

_OTHER_PACKAGES = [
    *within("gen/test_package", "fusesoc"),
    *within("gen/test_link_files", "fusesoc"),
    "cli/test_without_posix.py",
    *within("cli/options/test_link", *(f"bad_input_writes_nothing[words{n}-" for n in (6, 7))),
    *within("hw/tester/test_baud", "the_rates_that_are_offered"),
    *within("model/channel/test_own_kinds", "a_channel_reaches_a_process_th"),
    *within("released/test_surface", "json_keys[synth"),
    *within(
        "released/test_surface", "import_paths_names_and_parameters[0.2.0 scwave.sim.montecarlo.pl"
    ),
    *within("test_docs", "the_examples_in_docstrings_give_what_they_show[fpga.synthesize"),
    *within("test_layout", "mypy", "pyright"),
]
_MORE_HARDWARE = [
    *within(
        "sim/rtl/test_regression",
        *(
            f"every_bit_flag_and_cycle_equals_the_models[{design}"
            for design in ("small", "erasure", "spread", "random", "block", "tail-biting")
        ),
        *("designs_with_the_other_rules", "an_adaptive_core", "a_users_wrapper", "throughput"),
    ),
    *within("sim/link/test_regression", "a_random_link", "the_bench_notices", "a_transmitter"),
    *within("sim/link/test_paced", "half_of", "at_most_two", "a_random_paced"),
    *within("sim/link/test_overload", "one_bad_frame", "a_cut_frame"),
    *within("sim/tester/test_run", "the_command_writes", "a_run_that_is_stopped"),
    *within("released/test_surface", "json_keys[verify", "json_keys[build"),
    *within("gen/test_link_files", "the_plain_testbench_can_fail"),
    *within("gen/test_targets", "verify_holds"),
    *within("gen/test_tidy", "random_logic"),
    *within("test_docs", "the_examples_in_docstrings_give_what_they_show[sim.verify"),
    *within("hw/decoder/test_core", "a_core_that_outruns", "a_port_that_only"),
]
_MORE_KERNELS = [
    *within(
        "model/decoder/test_sparse", "both_kernels", "and_in_floating", "a_large_matrix", "flooding"
    ),
    *within("model/decoder/test_rules", "processors_with"),
    *within(
        "cli/test_own_codes",
        "a_chain_whose_positions",
        "density_evolution_refuses",
        "a_large_matrix",
        "a_band_without",
    ),
    *within("model/system/test_jit", "an_edit"),
]
_LONG_ESTIMATES = [
    *("sim/rare/test_run.py", "sim/rare/test_stall.py", "model/density/designs/test_tuning.py"),
    *within("model/decoder/test_rules", "a_cleanup_removes", "watching_only"),
    *within(
        "model/density/ensembles/test_optimize",
        "two_types",
        "three_shares",
        "ties_go",
        "the_best_alpha",
    ),
    *within("model/density/ensembles/test_ideal", "the_gap_on"),
    *within("model/density/ensembles/test_optimize", "the_best_segment"),
    *within("model/density/paper/test_tables", "the_table_agrees_with_the_paper[II-"),
    *within("sim/rare/test_progress", "progress_rises", "points_share", "failing_frames"),
    *within("sim/rare/test_subset", "the_strata"),
    *within("sim/rare/test_overrun", "overruns_agree", "a_source_that_outruns"),
    *within("model/config/test_options", "min_star_gains"),
    *within("sim/rare/test_trapping", "overlapping_sets", "a_codeword_in"),
    *within(
        "cli/commands/test_floor",
        "the_operating_point",
        "the_model_and",
        "only_counts",
        "the_tables",
    ),
    *within("sim/search/test_exploration", "floor_rejects"),
    *within("cli/commands/test_explore", "a_bit_error_rate", "only_our_own"),
]
_WHOLE_REPORTS = [
    "cli/commands/test_build.py",
    *within("cli/options/test_link", "build_hands_over"),
    "cli/commands/test_reproduce.py",
    *within("released/test_stored_files", "report[0.2.0", "reproduce_results[0.2.0"),
    *within("cli/commands/test_explore", "the_design_files"),
    *within("sim/study/test_study", "a_long_chain", "the_least_iterations"),
    *within(
        "test_docs",
        *(
            f"examples_work[{page}"
            for page in (
                "tutorial",
                "verification",
                "floor",
                "report",
                "core",
                "density",
                "explore",
                "link",
                "error-rates",
            )
        ),
    ),
]
EXHAUSTIVE = (*_OTHER_PACKAGES, *_MORE_HARDWARE, *_MORE_KERNELS, *_LONG_ESTIMATES, *_WHOLE_REPORTS)
"""Sweeps and whole runs. `make test` has a quicker test of the same code, or lacks the tools."""
