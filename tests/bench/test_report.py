"""The benchmark's tables say what was measured. No time is judged here."""

import json
import os
import subprocess
import sys
from pathlib import Path

import bench
import figures
import jobs_report
import report


def cell(job, ours, ours_crc, rival, rival_crc, **others):
    """Our fragments are a quarter as long as the peers'."""
    times = {"blrc": ours, "blrc crc": ours_crc, "isa_l_rs_cauchy": rival,
             "isa_l_rs_cauchy crc": rival_crc, **others}
    return {"pair": "40+20 10+5", "job": job, "size": 4096, "cache": "hot", "threads": 1,
            "malloc": "default", "copy_microseconds": 1, "groups": 12,
            "codecs": {name: {"microseconds": time, "losses": 3 if name == "weaker" else 5,
                              "fragment_bytes": 100 if "blrc" in name else 400}
                       for name, time in times.items()}}


def test_a_repair_is_compared_for_equal_bytes_rebuilt():
    assert report.lead_over(cell("local_repair", 1, 2, 8, 24), "no CRCs") == 2
    assert report.lead_over(cell("local_repair", 1, 2, 8, 24), "CRCs on both") == 3
    assert report.lead_over(cell("encode", 1, 2, 8, 24), "CRCs on blrc only") == 4


def test_every_loss_to_a_peer_of_equal_strength_is_counted():
    where = "40+20, d=6, 12 groups; 4 KiB, hot"
    assert report.losses([
        cell("encode", 2, 3, 4, 9, weaker=1),
        cell("decode_0", 2, 4, 3, 9),
        cell("decode_0", 2, 2, 3, 9),
        cell("decode_1", 2, 2, 3, 9, other=1)]).splitlines() == [
            f"- Decode, {lost} lost, with {setting}: {count} cases. The worst is {worst}."
            for lost, setting, count, worst in [
                (1, "no CRCs", "1 of 1", f"0.50×, for {where}, against `other`"),
                (0, "CRCs on blrc only", "1 of 2", f"0.75×, for {where}"),
                (1, "CRCs on blrc only", "1 of 1", f"0.50×, for {where}, against `other`")]]


def test_the_summary_gives_no_lead_for_a_rivals_crcs():
    cells = [cell(job, 1, 2, 8, 99) for job in report.MAIN_JOBS]
    assert report.summary({"headline": cells}) == {
        "Repair": {"40+20, d=6": "2.0×/1.00×"}, "Encode": {"40+20, d=6": "8.0×/4.0×"},
        "Decode": {"40+20, d=6": "8.0×/4.0×"}}


def test_the_plain_loop_excuses_only_a_job_that_touches_more_bytes():
    def race(job, where, ours, touches):
        return {"name": f"15+6 10+4/{job}/aligned/4096/{where}", "isal_file": "libisal",
                "blrc": {"nanoseconds": ours, "touches": touches},
                "isal": {"nanoseconds": 4, "touches": 10}, "plain": {"nanoseconds": 4}}

    races = [race(job, where, 2, 10) for job in jobs_report.JOBS for where in ("cache", "memory")]
    races += [race("update", "cache", 5, 11), race("encode", "cache", 5, 10),
              race("encode", "memory", 8, 11)]
    text = jobs_report.summary({"races": races})
    assert "| update | **0.80×**/2.0× |" in text
    assert "ahead in 24 of these 27 cases. In 1 of the others" in text
    assert "remaining 2. In the worst of those, it has 0.50 of ISA-L's speed\n(encode, 15+6" in text


def test_random_codes_are_compared_for_equal_bytes_of_data():
    races = [{"name": f"15+6 10+4/{job}/{alignment}/4096/random", "blrc": {"nanoseconds": ours},
              "isal": {"nanoseconds": 4}} for job in ("encode", "most_losses")
             for alignment in ("aligned", "staggered") for ours in (1, 2, 8)]
    text = jobs_report.random_codes({"races": races})
    assert "| encode | 2.0× (**0.50×** to 4.0×) |" in text
    assert "losses | 3.0× (**0.75×** to 6.0×) |" in text


def test_each_figure_is_the_median_of_the_passes():
    [merged] = bench.medians([[cell("encode", ours, 1, rival, 1)]
                              for ours, rival in ((1, 7), (9, 5), (2, 3))])
    assert (report.time_of(merged), report.time_of(merged, report.RIVAL)) == (2, 5)


def test_publishing_replaces_only_the_marked_sections_and_the_measured_rows(tmp_path):
    text = ("| | x | y |\n| --- | --- | --- |\n| measured | {} |\n| other | 3 | 4 |\n"
            "<!-- a -->\n{}\n<!-- end -->\ntext\n<!-- b -->\nkept\n<!-- end -->\n"
            "| | y |\n| --- | --- |\n| in the second | {} |\n")
    page = tmp_path / "page.md"
    page.write_text(text.format("1 | 2", "old", 7))
    figures.publish({"a": "new\n", "c": "unused\n"},
                    {"measured": {"y": "6", "x": "5"}, "in the second": {"y": "8"}}, page)
    assert page.read_text() == text.format("5 | 6", "new", 8)


def test_a_run_writes_results_tables_and_a_chart(tmp_path):
    subprocess.run([sys.executable, "-B", Path(__file__).with_name("bench.py"),
                    os.environ["BLRC_BUILD"], tmp_path, "--headline", "--passes=1"], check=True)
    results = json.loads((tmp_path / "results.json").read_text())
    [repair] = report.select(results["headline"], pair="16+8 10+5", job="local_repair")
    given = {name: codec["fragments_given"] for name, codec in repair["codecs"].items()}
    assert (given["blrc"], given["isa_l_rs_cauchy"]) == (5, 10)
    lead = figures.lead(report.lead_over(repair, "CRCs on both"))
    row = f"| 1.5× | 5 | 16+8, d=6, 4 groups | 10+5 | {lead} / "
    assert row in (tmp_path / "tables.md").read_text()
    assert "16+8, d=6, 4 groups" in (tmp_path / "chart.svg").read_text()
