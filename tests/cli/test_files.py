"""Output files appear whole or not at all, and a run that is cut off says so."""

import os
import pty
import resource
import signal
import stat
import time

from harness import FILES, PATIENCE, ProgramTest

OUTPUTS = {"o.csv": "old draws", "s.json": "old stats", "r.html": "old report"}
TO_FILES = " --output o.csv --stats s.json --report r.html"
SMALL = "sample mean.mdl --n 3 --seed 1 --quiet"


def take_signals():
    """A shell's background jobs inherit an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


class Failures(ProgramTest):
    def setUp(self):
        super().setUp()
        for name, text in OUTPUTS.items():
            self.write(name, text)

    def assert_files_untouched(self):
        self.assertEqual(
            {name: self.read(name) for name in os.listdir(self.folder)}, FILES | OUTPUTS
        )

    def test_a_refusal_and_a_limit(self):
        self.run_modelc("sample typo.mdl" + TO_FILES, 2)
        self.run_modelc("sample hopeless.mdl --time-limit 0.2" + TO_FILES, 3)
        self.assert_files_untouched()
        self.assertEqual(self.run_modelc("sample hopeless.mdl --time-limit 0.2", 3).stdout, "")

    def test_a_file_that_cannot_grow(self):
        def limit_size():
            resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

        # The first fails in the draws, and the second only in the report.
        for count, name in ((1000, "o.csv"), (3, "r.html")):
            run = self.run_modelc(
                f"sample mean.mdl --n {count}" + TO_FILES, 1, preexec_fn=limit_size
            )
            self.assertIn(f"cannot write {name}", run.stderr)
            self.assertNotIn("exact", run.stderr)
            self.assert_files_untouched()

    def test_a_full_disk(self):
        for command in ("sample mean.mdl --n 1e9 --threads 2 --stats s.json", "--help"):
            with open("/dev/full", "w") as full:
                self.assertIn("No space left", self.run_modelc(command, 1, stdout=full).stderr)
        self.assert_files_untouched()

    def test_a_missing_folder_is_found_before_sampling(self):
        run = self.run_modelc("sample hopeless.mdl --output o.csv --stats absent/s.json", 1)
        self.assertIn("absent/s.json", run.stderr)
        self.assert_files_untouched()

    def test_a_closed_pipe(self):
        for model in ("mean.mdl", "hopeless.mdl"):
            process = self.start_modelc(f"sample {model} --n 1e9 --stats s.json")
            process.stdout.close()
            self.assertEqual(process.wait(PATIENCE), 1)
            self.assertIn("Broken pipe", process.stderr.read())
        self.assert_files_untouched()

    def test_an_interrupt_while_files_are_open(self):
        for number in (signal.SIGINT, signal.SIGTERM):
            process = self.start_modelc("sample hopeless.mdl" + TO_FILES, preexec_fn=take_signals)
            while len(list(self.folder.glob(".modelc-*"))) < 3 and process.poll() is None:
                time.sleep(0.01)
            process.send_signal(number)
            self.assertEqual(process.wait(PATIENCE), -number)
            self.assertIn("interrupted", process.stderr.read())
            self.assert_files_untouched()

    def test_an_interrupt_leaves_whole_rows_on_a_pipe(self):
        process = self.start_modelc("sample mixed.mdl --n 1e9", preexec_fn=take_signals)
        text = process.stdout.read(100000)
        process.send_signal(signal.SIGINT)
        text += process.stdout.read()
        self.assertEqual(process.wait(PATIENCE), -signal.SIGINT)
        self.assertTrue(text.endswith("\n") or "cut short" in process.stderr.read())

    def test_an_interrupt_ends_a_write_that_nothing_reads(self):
        process = self.start_modelc("sample mixed.mdl --n 1e9", preexec_fn=take_signals)
        process.stdout.read(1000)
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(PATIENCE), -signal.SIGINT)

    def test_a_long_run_shows_its_progress_on_a_terminal(self):
        controller, terminal = pty.openpty()
        self.addCleanup(os.close, controller)
        command = "sample mean.mdl --n 1e12 --output /dev/null --time-limit 100"
        self.start_modelc(command, stderr=terminal, env={**os.environ, "TERM": "xterm"})
        os.close(terminal)
        shown = b""
        while b"draws" not in shown or not shown.endswith(b"left"):
            shown += os.read(controller, 4096)
        self.assertRegex(shown, rb"\d+ of 1000000000000 draws")


class Destinations(ProgramTest):
    def setUp(self):
        super().setUp()
        self.draws = self.run_modelc(SMALL).stdout

    def test_a_link_is_followed_and_a_mode_is_kept(self):
        (self.folder / "link").symlink_to("o.csv")
        self.run_modelc(SMALL + " --output link", umask=0o027)
        target = self.folder / "o.csv"
        self.assertEqual(stat.S_IMODE(target.stat().st_mode), 0o640)
        target.chmod(0o604)
        self.write("o.csv", "old")
        self.run_modelc(SMALL + " --output link")
        self.assertTrue((self.folder / "link").is_symlink())
        self.assertEqual(
            (self.read("o.csv"), stat.S_IMODE(target.stat().st_mode)), (self.draws, 0o604)
        )

    def test_a_named_pipe_stays_one(self):
        os.mkfifo(self.folder / "pipe")
        process = self.start_modelc(SMALL + " --output pipe")
        self.assertEqual(self.read("pipe"), self.draws)
        self.assertEqual(process.wait(PATIENCE), 0)
        self.assertTrue((self.folder / "pipe").is_fifo())

    def test_dev_stdout_appends_where_the_shell_does(self):
        self.write("log", "before\n")
        with open(self.folder / "log", "a") as log:
            self.run_modelc(SMALL + " --output /dev/stdout", stdout=log)
        self.assertEqual(self.read("log"), "before\n" + self.draws)

    def test_a_closed_standard_error_does_not_leak_into_a_file(self):
        self.write("y.csv", self.read("y.csv") + "a,NA\n")
        self.run_modelc(SMALL + " --drop-missing --output o.csv", preexec_fn=lambda: os.close(2))
        self.assertEqual(self.read("o.csv"), self.draws)
