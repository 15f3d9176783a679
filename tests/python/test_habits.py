"""What people who use numpy do without a thought: pools, pickles, signals, `with` and dicts."""

import copy
import gc
import json
import pickle
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import srdcl
from harness import shell

pytestmark = pytest.mark.filterwarnings("ignore::srdcl.SrdclWarning")
SMALL = {"box": 3, "steps": 600, "device": "native"}
MASK = np.random.default_rng(1).random((8, 8, 8)) < 0.1


def script(text):
    Path("script.py").write_text("import os, signal, time, srdcl\n" + textwrap.dedent(text))
    return shell(sys.executable, "-W", "ignore", "script.py", timeout=200)


@pytest.mark.parametrize("device", ["'native'", "None"])
def test_a_forked_pool_works_after_a_run(device, monkeypatch):
    monkeypatch.delenv("SRDCL_DEVICE")
    printed = script(f"""
        import multiprocessing
        def work(alpha):
            return srdcl.run(alpha=alpha, box=3, steps=600, replicas=4, device={device}, threads=2)
        def go_on(steps):
            try:
                fluid.advance(steps)
                return fluid.state_hash
            except srdcl.Error as error:
                return str(error)
        own, fluid = work(60), srdcl.Fluid(box=14, device={device}, threads=2)
        fluid.advance(2)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            theirs, said = pool.map(work, [60, 90]), pool.apply(go_on, [3])
        assert theirs[0].points == own.points
        assert theirs[1].plot("viscosity") and own.plot("viscosity")
        print("spawn" in said or said == go_on(3))
    """)
    assert printed == "True\n"


@pytest.mark.parametrize(
    "work",
    [
        "srdcl.Fluid(box=12, device=DEVICE).advance(10**9)",
        "srdcl.run(steps=1e9, out='a', device=DEVICE)",
    ],
)
@pytest.mark.parametrize("device", ["native", pytest.param("0", marks=pytest.mark.slow)])
def test_python_exits_while_a_daemon_thread_works(work, device):
    printed = script(f"""
        import threading
        DEVICE = {device!r}
        threading.Thread(target=lambda: {work}, daemon=True).start()
        time.sleep(0.7)
    """)
    assert printed == ""


def test_signal_handlers_outlast_the_driver():
    printed = script("""
        numbers, heard = [signal.SIGUSR1, signal.SIGXCPU, signal.SIGTERM], []
        for number in numbers:
            signal.signal(number, lambda number, _: heard.append(number))
        srdcl.Fluid(box=14, device="0").advance(2)
        for number in 2 * numbers:
            signal.raise_signal(number)
        print(heard == 2 * numbers)
    """)
    assert printed == "True\n"


@pytest.mark.parametrize(("choice", "points"), [("'raise'", 0), ("'return'", 1)])
def test_ctrl_c_can_stop_a_loop(choice, points):
    """By the argument, or by a second press."""
    printed = script(f"""
        import threading
        def press():
            for alpha in (60, 90)[: {points} + 1]:
                while not os.path.exists(f"{{alpha}}/run.json"):
                    time.sleep(0.01)
                os.kill(os.getpid(), signal.SIGINT)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        srdcl._interrupts.DOUBLE_PRESS_SECONDS = 60
        srdcl._interrupts.Study.last_press = -60
        threading.Thread(target=press).start()
        done = []
        try:
            for a in (60, 90, 120):
                keys = dict(box=3, steps=1e9, device="native", on_interrupt={choice})
                done.append(srdcl.run(alpha=a, out=str(a), **keys))
        except KeyboardInterrupt as stop:
            print(len(done), stop.results.complete)
    """)
    assert printed == f"{points} False\n"


def test_pickled_results_bring_their_folder():
    results = srdcl.run(**SMALL)
    packed, folder = pickle.dumps(results), results.folder
    with results:
        assert folder.exists()
    assert not folder.exists()
    with pytest.raises(srdcl.BadInput, match="is gone"):
        results.plot()
    back = pickle.loads(packed)
    assert "viscosity" in back.plot()
    assert (
        srdcl.resume(back, steps=900, device="native").points
        == srdcl.run(**{**SMALL, "steps": 900}).points
    )


def test_a_fluid_can_be_copied_and_closed():
    with srdcl.Fluid(box=4, solids=MASK, device="native") as fluid:
        fluid.advance(1e1)
        twins = [copy.deepcopy(fluid), pickle.loads(pickle.dumps(copy.copy(fluid)))]
        for one in (fluid, *twins):
            one.advance(np.int64(5))
        assert {twin.state_hash for twin in twins} == {fluid.state_hash}
    for use in (lambda: fluid.advance(1), lambda: fluid.positions, lambda: len(fluid)):
        with pytest.raises(srdcl.BadInput, match="closed"):
            use()
    with pytest.raises(srdcl.BadInput, match="whole number"):
        twins[0].advance(1.5)


@pytest.mark.parametrize(
    ("source", "keys", "expected"),
    [
        ({"scan": {"alpha": [30, 60]}}, {"alpha": 90}, {"alpha": 90}),
        (
            {"scan": {"alpha": [30, 60]}},
            {"scan": {"tau": [1, 2]}},
            {"alpha": [30, 60], "tau": [1, 2]},
        ),
        ({"model": "2D"}, {"box": [8, 16]}, {"model": "2D", "box": [8, 16]}),
        ({"model": "2D"}, {"box": [8, 16], "model": "A"}, {"scan": {"box": [8, 16]}}),
        ({"box": [8, 16]}, {"model": "2D"}, {"model": "2D", "box": [8, 16]}),
        ({"kT": 2}, {"mean_free_path": 0.3}, {"mean_free_path": 0.3}),
        (
            {"force": {"kind": "sine", "amplitude": 0.01}},
            {"force": "constant"},
            {"force": {"kind": "constant", "amplitude": 0.01}},
        ),
    ],
)
def test_files_and_dicts_take_keywords_by_one_rule(source, keys, expected):
    Path("c.json").write_text(json.dumps(source))
    documents = [srdcl.theory(given, **keys).document for given in (source, "c.json")]
    assert documents == 2 * [srdcl.theory(**expected).document]


@pytest.mark.parametrize(
    "keys",
    [
        {"kT": 3, "tau": 0.07},
        {"mean_free_path": 0.13, "tau": 0.7, "rule": "andersen", "shear_rate": 0.01},
        {"model": "2D", "walls": "plates", "force": {"kind": "constant", "amplitude": 0.01}},
        {"solids": [{"file": MASK, "axis": "z"}], "force": "constant", "thermostat": "cell"},
        {"initial": {"positions": np.random.default_rng(1).uniform(0, 4, (99, 3))}},
    ],
)
def test_parameters_make_the_same_fluid_again(keys):
    keys = {"box": 4, **keys, "device": "native"}
    fluid = srdcl.Fluid(**keys)
    fluid.save("saved")
    srdcl.run(**keys, steps=2, out="a")
    sources = [
        srdcl.Fluid(**keys).parameters,
        pickle.loads(pickle.dumps(srdcl.run(**keys, steps=2)[0]["parameters"])),
        json.loads(json.dumps(srdcl.load("a")[0]["parameters"])),
        *([] if "initial" in keys else [srdcl.Fluid.load("saved", device="native").parameters]),
    ]
    gc.collect()
    fluid.advance(3)
    for source in sources:
        again = srdcl.Fluid(source, device="native")
        again.advance(3)
        assert again.state_hash == fluid.state_hash
    other = srdcl.theory(fluid.parameters, tau=0.01)[0]["parameters"]
    assert (other["tau"], other["kT"]) == (0.01, fluid.parameters["kT"])


def test_a_setting_that_does_nothing_says_so():
    fluid = srdcl.Fluid(box=3, tau=0.1, device="native")
    for name in ("tau", "kT", "shear_rate"):
        with pytest.raises(AttributeError, match=f"cannot be set.*{name}="):
            setattr(fluid, name, 0.05)
    assert fluid.tau == 0.1
    changed = srdcl.Fluid(
        fluid.parameters, initial=fluid.particles, first_step=fluid.step, tau=0.05, device="native"
    )
    assert changed.velocities == pytest.approx(fluid.velocities, abs=1e-6)
    with pytest.warns(srdcl.SrdclWarning, match="warmup.*ignores"):
        srdcl.Fluid(box=3, warmup=100, device="native")


@pytest.mark.filterwarnings("error::srdcl.SrdclWarning")
def test_solutes_that_drag_a_sheared_flow_are_warned_of():
    keys = {"box": 6, "tau": 0.05, "kT": 2, "shear_rate": 0.05, "thermostat": "cell"}
    r, v = np.random.default_rng(1).normal(size=(2, 12, 3))
    fluid = srdcl.Fluid(**keys, device="native")
    with pytest.warns(srdcl.SrdclWarning, match="net momentum"):
        fluid.step_with(r, v, 5)
    fluid, v = srdcl.Fluid(**keys, device="native"), v - v.mean(axis=0)
    for _ in range(20):
        v = fluid.step_with(r, v, 5)
    copy.copy(fluid).step_with(r, v, 5)  # the solvent now holds the opposite of their momentum


def test_messages_help_and_the_dry_run():
    with pytest.raises(srdcl.BadInput, match="^alpha"):
        srdcl.run(alpha=181)
    assert "angular_momentum" in srdcl.run.__doc__
    assert "points: 2" in srdcl.dry_run(alpha=[60, 90], out="a", **SMALL)
    assert not Path("a").exists()


def test_a_run_stands_in_for_a_file_that_is_gone():
    np.save("m.npy", MASK)
    (stored,) = srdcl.run(solids="m.npy", box=4, steps=2, warmup=0, out="a", device="native").points
    Path("m.npy").unlink()
    (point,) = pickle.loads(pickle.dumps(srdcl.load("a"))).points
    assert point == stored
    fluid = srdcl.Fluid(point["parameters"], device="native")
    fluid.advance(2)
    assert fluid.state_hash == point["state_hash"]
