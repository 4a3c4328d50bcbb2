"""The metrics, the alert rules, the dashboard and their page, with a real daemon and a real Prometheus."""

import json
import re
import shutil
import socket
import subprocess
import urllib.parse
import urllib.request
from contextlib import contextmanager

import pytest
from prometheus_client import generate_latest
from prometheus_client.parser import text_string_to_metric_families

from crossing.site.devices import ALARMS
from tests.support import PATIENCE_S, ROOT, Daemon, eventually, needs

FOLDER = ROOT / "deploy/prometheus"
RULES = (FOLDER / "rules.yml").read_text()
ALERTS = re.findall(r"- alert: (\w+)", RULES)
CASES = sorted((FOLDER / "tests").glob("*.yml"))
DASHBOARD = json.loads((ROOT / "deploy/grafana/crossing.json").read_text())
# Outside scripts are written against these names and labels.
AT_ZERO = {
    "crossing_alarm_active": {"alarm"},
    "crossing_fault_active": {"device", "kind"},
    "crossing_closures_total": set(),
    "crossing_trains_total": set(),
    "crossing_overruns_total": set(),
    "crossing_commands_total": {"outcome"},
    "crossing_closure_duration_seconds_bucket": {"le"},
    "crossing_warning_time_seconds_bucket": {"le"},
    "crossing_barrier_travel_seconds_bucket": {"device", "direction", "le"},
    "crossing_order_breaches_total": {"clause"},
    "crossing_dangers_total": {"kind"},
    "crossing_worker_restarts_total": {"role"},
}
PROMISED = AT_ZERO | {
    "crossing_device_state": {"device", "state"},
    "crossing_reaction_seconds_bucket": {"le"},
    "crossing_battery_charge_ratio": set(),
    "crossing_mailbox_depth": {"role"},
}


def promtool(*words, stdin=""):
    done = subprocess.run(
        ["promtool", *words], input=stdin, capture_output=True, text=True, timeout=PATIENCE_S
    )
    assert done.returncode == 0, done.stdout + done.stderr


def samples(text):
    return [sample for family in text_string_to_metric_families(text) for sample in family.samples]


def series(text):
    return {(sample.name, *sorted(sample.labels.items())) for sample in samples(text)}


@pytest.fixture(scope="module")
def first_scrape():
    with Daemon("lodge-farm", "yapton", "--workers", 1) as daemon:
        return daemon.get("metrics")


@needs("promtool")
def test_promtool_passes_the_metrics(first_scrape):
    promtool("check", "metrics", stdin=first_scrape)


@needs("promtool")
def test_promtool_passes_the_configuration_and_the_rules():
    promtool("check", "config", FOLDER / "prometheus.yml")
    promtool("check", "rules", "--lint-fatal", FOLDER / "rules.yml")


@needs("promtool")
@pytest.mark.parametrize("cases", CASES, ids=lambda path: path.stem)
def test_the_rules_pass_their_cases(cases):
    promtool("test", "rules", cases)


def test_every_alarm_has_an_alert_and_every_alert_a_case_each_way():
    assert set(re.findall(r'alarm="([\w-]+)"', RULES)) == set(ALARMS)
    cases = "".join(path.read_text() for path in CASES)
    assert set(re.findall(r"alertname: (\w+), exp_alerts: \[\]", cases)) == set(ALERTS)
    assert set(re.findall(r"alertname: (\w+)\s+exp_alerts:\s+- exp_labels", cases)) == set(ALERTS)


def test_the_rules_and_the_page_name_the_daemons_own_metrics(first_scrape):
    names = set(re.findall(r"# TYPE (\w+)", first_scrape))
    assert set(re.findall(r"((?:crossing|process)_\w+?)(?:_bucket|_sum|_count)?\b", RULES)) <= names
    page = (ROOT / "docs/monitoring.md").read_text()
    assert set(re.findall(r"`((?:crossing|process)_\w+)`", page)) == names
    assert set(re.findall(r"(?m)^\| `(Crossing\w+)`", page)) == set(ALERTS)


@pytest.mark.parametrize("site", ["lodge-farm", "yapton"])
def test_every_promised_series_is_there_from_the_start(first_scrape, site):
    ours = [sample for sample in samples(first_scrape) if sample.labels.get("site") == site]
    found = {sample.name: sample.labels.keys() - {"site"} for sample in ours}
    assert {name: found.get(name) for name in PROMISED} == PROMISED
    assert {sample.value for sample in ours if sample.name in AT_ZERO} == {0}
    edges = {sample.labels["le"] for sample in ours if sample.name == "crossing_warning_time_seconds_bucket"}
    assert {"25.0", "50.0", "75.0"} <= edges


def test_a_danger_reaches_the_metrics_the_status_and_the_log():
    with Daemon("lissue", speed=20) as daemon:
        assert daemon.metric("crossing_dangers_total", kind="open-road") == 0
        daemon.do("fault add track-up lost")
        daemon.do("train up stand-on-road=60")
        eventually(lambda: daemon.metric("crossing_dangers_total", kind="open-road") == 1, "the danger")
        status = json.loads(daemon.get("status.json"))["sites"]["lissue"]
        assert status["danger_count"] == 2
        eventually(lambda: daemon.logged("danger"), "the log's line")
        assert {(x["kind"], x["cause"]) for x in status["dangers"]} == {
            ("open-road", "fault track-up lost"),
            ("short-warning", "fault track-up lost"),
        }


def test_a_train_a_fault_and_a_refusal_move_the_metrics_and_add_no_series():
    with Daemon("lodge-farm", speed=20) as daemon:
        before, metric = series(daemon.get("metrics")), daemon.metric
        reactions = metric("crossing_reaction_seconds_count")
        daemon.do("train up")
        eventually(lambda: metric("crossing_closure_duration_seconds_count"), "the road to open")
        assert metric("crossing_closures_total") == metric("crossing_trains_total") == 1
        assert metric("crossing_warning_time_seconds_count") == 1
        warning_s = metric("crossing_warning_time_seconds_sum")
        assert 0 < warning_s < metric("crossing_closure_duration_seconds_sum")
        for direction in ("lowering", "raising"):
            boom = {"device": "barrier-yn", "direction": direction}
            assert metric("crossing_barrier_travel_seconds_count", **boom) == 1
        assert metric("crossing_reaction_seconds_count") > reactions

        daemon.do("fault add power mains-failed")
        assert metric("crossing_fault_active") == metric("crossing_fault_active", kind="mains-failed") == 1
        assert metric("crossing_alarm_active", alarm="mains-failed") == 1
        assert metric("crossing_device_state", device="power", state="standby") == 1
        assert metric("crossing_device_state", device="power") == 1
        eventually(lambda: metric("crossing_battery_charge_ratio") < 1, "the battery to run down")
        daemon.do("fault clear all")
        assert metric("crossing_fault_active") == metric("crossing_alarm_active", alarm="mains-failed") == 0

        assert not daemon.ask("press lower")["ok"]
        assert not daemon.ask("nonsense")["ok"]
        eventually(lambda: metric("crossing_commands_total", outcome="refused") == 1)
        assert metric("crossing_commands_total", outcome="accepted") == 3
        assert metric("crossing_commands_total", outcome="invalid") == 1
        assert series(daemon.get("metrics")) == before


def test_an_overrun_is_counted():
    with Daemon("yapton", speed=50) as daemon:
        daemon.do("train up overrun")
        eventually(lambda: daemon.metric("crossing_trains_total"))
        assert daemon.metric("crossing_overruns_total") == 1


@contextmanager
def prometheus(folder, *daemons):
    """With the shipped files, but quicker and on these daemons' ports. Gives a function that runs a query."""
    shipped = (FOLDER / "prometheus.yml").read_text()
    addresses = json.dumps([urllib.parse.urlsplit(daemon.url).netloc for daemon in daemons])
    ours, targets = re.subn(r"targets: \[.*\]", f"targets: {addresses}", shipped.replace(": 5s", ": 500ms"))
    assert targets == 1
    (folder / "prometheus.yml").write_text(ours)
    shutil.copy(FOLDER / "rules.yml", folder)
    words = ["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data"]
    log = folder / "log"

    def query(expression):
        url = f"http://{address}/api/v1/query?{urllib.parse.urlencode({'query': expression})}"
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(url, timeout=PATIENCE_S) as response:
            return [row for row in json.load(response)["data"]["result"] if row["value"][1] != "NaN"]

    with (
        log.open("w") as file,
        subprocess.Popen([*words, "--web.listen-address=127.0.0.1:0"], cwd=folder, stderr=file) as process,
    ):
        try:
            eventually(lambda: "Server is ready" in log.read_text(), "Prometheus to start")
            address = eventually(lambda: re.search(r'"Listening on" address=(\S+)', log.read_text()))[1]
            yield query
        finally:
            process.kill()


@pytest.fixture
def cut_off():
    """A daemon whose remote I/O refuses it."""
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with Daemon("yapton", "--io", f"modbus://127.0.0.1:{deaf.getsockname()[1]}") as daemon:
            yield daemon


@needs("prometheus")
def test_prometheus_sees_a_fault_and_answers_every_query_of_the_dashboard(cut_off, tmp_path):
    with Daemon("lodge-farm", speed=20) as daemon, prometheus(tmp_path, daemon, cut_off) as query:
        eventually(lambda: len(query('up{job="crossing"} == 1')) == 2, "the first scrapes")
        assert query('ALERTS{site="lodge-farm"}') == []
        daemon.do("train up", "fault add power mains-failed")
        (alert,) = eventually(lambda: query('ALERTS{alertname="CrossingMainsFailed", alertstate="firing"}'))
        assert alert["metric"]["site"] == "lodge-farm"
        eventually(lambda: query('ALERTS{alertname="CrossingFaultLeftInjected", alertstate="pending"}'))
        eventually(lambda: query('ALERTS{alertname="CrossingRemoteIoDown", site="yapton"}'))

        sites = DASHBOARD["templating"]["list"][1]["query"]
        metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", sites).groups()
        every_site = "|".join(row["metric"][label] for row in query(metric))
        for target in (target for panel in DASHBOARD["panels"] for target in panel["targets"]):
            expression = target["expr"].replace("$site", every_site).replace("$__range", "3h")
            rows = eventually(lambda expression=expression: query(expression), expression)
            assert set(re.findall(r"{{(\w+)}}", target["legendFormat"])) <= rows[0]["metric"].keys()

        daemon.do("fault clear all")
        eventually(lambda: not query('ALERTS{alertname="CrossingMainsFailed"}'), "the alert to end")
        daemon.stop()
        eventually(lambda: query('ALERTS{alertname="CrossingDaemonDown"}'), "the daemon to be missed")


def test_rules_that_read_days_of_samples_are_not_evaluated_at_every_scrape():
    groups = RULES.split("\n  - name: ")
    slow = [group for group in groups if re.search(r"\[\d+d\]", group)]
    assert slow
    assert all(re.search(r"(?m)^    interval: [2-4]m$", group) for group in slow)


@needs("promtool")
def test_the_dashboard_counts_one_event_as_one(tmp_path):
    counts = [
        target["expr"].replace("$site", "a").replace("$__range", "1h")
        for panel in DASHBOARD["panels"]
        for target in panel["targets"]
        if "_total" in target["expr"]
    ]
    names = {re.search(r"\w+_total", count)[0] for count in counts}
    assert "crossing_order_breaches_total" in names
    case = {
        "interval": "5s",
        "input_series": [{"series": name + '{site="a"}', "values": "0x700 1x200"} for name in names],
        "promql_expr_test": [
            {"expr": f"sum({count})", "eval_time": "62m2s", "exp_samples": [{"labels": "{}", "value": 1}]}
            for count in counts
        ],
    }
    (tmp_path / "cases.yml").write_text(json.dumps({"tests": [case]}))
    promtool("test", "rules", tmp_path / "cases.yml")


def test_the_text_is_what_the_client_library_would_write(tmp_path):
    shutil.copy(ROOT / "configs/yapton.toml", odd := tmp_path / 'a "b\\c é.toml')
    with Daemon(odd, "lodge-farm", "--workers", 1) as daemon:
        text = daemon.get("metrics")

    class Parsed:
        def collect(self):
            return text_string_to_metric_families(text)

    assert generate_latest(Parsed()).decode() == text
    assert {sample.labels.get("site") for sample in samples(text)} == {None, odd.stem, "lodge-farm"}
