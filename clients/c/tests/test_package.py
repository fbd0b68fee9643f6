"""The package, made and used by the README's own lines in a project outside the checkout, against the real server."""

import os
import re
import subprocess
import tempfile
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path

from server import PATIENCE, Server, eastern, eventually

TESTS = Path(__file__).resolve().parent
CLIENT = TESTS.parent
BINARY = Path(os.environ["HALTLINE_BINARY"])
WARNINGS = "-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror"
KEY = "an-operator-key-for-these-tests"
#: The README's first line may have to compile the library.
BUILD_SECONDS_MAX = 1800

SHARED = '$(pkg-config --cflags --libs haltline) -Wl,-rpath,"$PWD/vendor/lib"'
STATIC = "$(pkg-config --cflags --libs haltline-static)"

C_EXAMPLE_PRINTS = "IBM is trading\nsend the order\n"
CPP_EXAMPLE_PRINTS = "L11: the offer is above the upper band\nthe market is trading\nIBM is trading\n"
QUESTIONS = [
    ("IBM", "trading"),
    ("NEWS", "halted"),
    ("IBM buy 95.00", "yes"),
    ("IBM buy 94.999999", "no"),
    ("SHRT sell_short 100.01 100.00", "yes"),
    ("SHRT sell_short 100.00 100.00", "no"),
    ("SHRT sell_short 100.01", "no"),
    ("NOPE", "unknown"),
    ("", "unknown"),
    ("IBM\0X", "unknown"),
    ("IBM buy", "no"),
    ("IBM hold 100", "no"),
    ("IBM buy ten", "no"),
    ("IBM buy 100 ten", "no"),
    ("IBM buy 100 99 98", "no"),
    ("IBM buy 100" + " " * 1000 + "ten", "no"),
    ("IBM\r", "trading"),
]

project: Path
node: Server
readme_output: str


def open_market(server: Server) -> None:
    server.ok("PUT", "/v1/clock", {"now": eastern("2024-06-12 10:00")})
    server.ok("PUT", "/v1/levels/2024-06-12", {"prior_close": 4000})
    symbols = ["IBM", "SHRT", "NEWS", "PAUS", "BOST", "STRD", "FLIP", "ABR.D", "ABRpD"]
    listed = [
        {"symbol": symbol, "tier": 1, "prior_close": 100, "listing_market": "XNAS"} for symbol in symbols
    ]
    server.ok("POST", "/v1/securities", {"securities": [*listed, {"symbol": "BARE"}]})
    for symbol in ["IBM", "SHRT", "STRD"]:
        server.ok("PUT", f"/v1/securities/{symbol}/bands", {"lower": "95.00", "upper": "105.00"})
    server.ok("POST", "/v1/quotes", {"quotes": [{"symbol": "STRD", "bid": "94.00", "ask": "100.00"}]})
    server.ok("POST", "/v1/short-sale-restrictions", {"notices": [{"symbol": "SHRT", "status": "triggered"}]})
    server.ok("POST", "/v1/halts", {"symbol": "NEWS", "reason": "news_pending"})
    server.ok("POST", "/v1/resumptions", {"symbol": "NEWS", "at": eastern("2024-06-12 10:30")})
    server.ok("POST", "/v1/halts", {"symbol": "PAUS", "reason": "luld_pause"})
    auction = {"reference": "95", "lower": "90.25", "upper": "105", "indicative_price": "91.40"}
    imbalance = {"side": "sell", "shares": 4200}
    server.ok("PUT", "/v1/securities/PAUS/auction", {**auction, "extensions": 0, "imbalance": imbalance})
    server.ok("POST", "/v1/halts", {"symbol": "BOST", "reason": "operational", "venue": "XBOS"})


def start(name: str, *flags: str) -> Server:
    folder = project.parent / name
    folder.mkdir()
    server = Server.serve(BINARY, folder, "", *flags)
    unittest.addModuleCleanup(server.kill)
    return server


def shell(script: str, stdin: str = "", **variables: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        check=False,
        cwd=project,
        env=os.environ | variables,
        input=stdin,
        capture_output=True,
        text=True,
        timeout=BUILD_SECONDS_MAX,
    )


def output(script: str, stdin: str = "", **variables: str) -> str:
    result = shell(script, stdin, **variables)
    if result.returncode != 0:
        raise AssertionError(f"{script} gave {result.returncode}:\n{result.stdout}{result.stderr}")
    return result.stdout


def build(name: str, source: Path | str, flags: str) -> str:
    compiler = "c++ -std=c++17" if str(source).endswith(".cpp") else "cc -std=c11"
    output(
        f"{compiler} -g {WARNINGS} '{source}' -o {name} -pthread {flags}",
        PKG_CONFIG_PATH="vendor/lib/pkgconfig",
    )
    return f"timeout {2 * PATIENCE} ./{name}"


def follow_the_readme() -> str:
    """Saves each example under the name on its first line, and runs every shell line in order."""
    readme = (CLIENT / "README.md").read_text().replace("127.0.0.1:50051", node.grpc)
    script = ""
    for language, code in re.findall(r"(?ms)^```(\w+)\n(.*?)^```$", readme):
        if language == "sh":
            script += code
        else:
            (project / code.split()[1]).write_text(code)
    checkout = project.parent / "haltline"
    checkout.symlink_to(CLIENT.parents[1])
    return output(script, CXXFLAGS=WARNINGS)


def setUpModule() -> None:
    global project, node, readme_output
    project = Path(unittest.enterModuleContext(tempfile.TemporaryDirectory())) / "project"
    project.mkdir()
    node = start("node")
    open_market(node)
    readme_output = follow_the_readme()


class Package(unittest.TestCase):
    def test_the_readmes_programs_answer(self) -> None:
        self.assertIn(C_EXAMPLE_PRINTS * 2, readme_output)
        self.assertTrue(readme_output.endswith(CPP_EXAMPLE_PRINTS), readme_output)

    def test_only_the_shared_build_needs_the_library_and_by_its_soname(self) -> None:
        self.assertIn("[libhaltline.so.0]", output("readelf -d order"))
        self.assertNotIn("libhaltline", output("readelf -d order-static"))

    def test_cmake_links_the_static_library_and_refuses_a_later_version(self) -> None:
        self.assertIn("[libhaltline.so.0]", output("readelf -d build/order"))
        lines = (project / "CMakeLists.txt").read_text()
        (project / "CMakeLists.txt").write_text(lines.replace("haltline::shared", "haltline::static"))
        self.assertEqual(output("cmake --build build >&2; build/order"), CPP_EXAMPLE_PRINTS)
        self.assertNotIn("libhaltline", output("readelf -d build/order"))
        (project / "CMakeLists.txt").write_text(re.sub(r"\(haltline [\d.]+", "(haltline 0.999", lines))
        self.assertIn('requested version "0.999"', " ".join(shell("cmake build").stderr.split()))

    def test_both_libraries_export_the_headers_functions_and_nothing_else(self) -> None:
        header = (project / "vendor/include/haltline.h").read_text()
        declared = set(re.findall(r"(?m)^(?!static)\w.*?\b(haltline_\w+)\(", header))
        for library in ["-D vendor/lib/libhaltline.so", "-g vendor/lib/libhaltline.a"]:
            exported = re.findall(r"(?m)^\w+ \w (\S+)$", output(f"nm --defined-only {library}"))
            self.assertEqual(set(exported), declared)

    def test_the_header_is_c99(self) -> None:
        output(f"cc -std=c99 {WARNINGS} -fsyntax-only -I vendor/include order.c")


def ask_everything(ask: str) -> None:
    replies = output(
        f"{ask} http://{node.http} http://{node.grpc}", "".join(f"{line}\n" for line, _ in QUESTIONS)
    )
    found = list(zip((line for line, _ in QUESTIONS), replies.splitlines(), strict=True))
    assert found == QUESTIONS, found


def run_threads(library: str) -> None:
    """Runs the case `threads`, and halts and resumes FLIP until it ends."""
    with ThreadPoolExecutor() as pool:
        run = pool.submit(output, f"{library} threads http://{node.grpc}")
        while not run.done():
            for path, more in [("halts", {"reason": "news_pending"}), ("resumptions", {})]:
                now = datetime.fromisoformat(node.ok("GET", "/v1/market")["as_of"])
                node.ok("PUT", "/v1/clock", {"now": (now + timedelta(milliseconds=1)).isoformat()})
                node.ok("POST", f"/v1/{path}", {"symbol": "FLIP", **more})
                time.sleep(0.05)
        run.result()


class Library(unittest.TestCase):
    def test_the_c_interface(self) -> None:
        library = build("library", TESTS / "library.c", STATIC)
        for case in ["calls", "forks", "signals"]:
            with self.subTest(case):
                output(f"{library} {case} http://{node.grpc}")
        run_threads(library)

    def test_the_cpp_wrapper(self) -> None:
        output(f"{build('wrapper', TESTS / 'wrapper.cpp', SHARED)} http://{node.grpc}")

    def test_ask_builds_itself_from_another_folder(self) -> None:
        ask_everything("../haltline/clients/c/ask")

    def test_the_benchmark_compiles(self) -> None:
        output(f"c++ -std=c++17 {WARNINGS} -fsyntax-only -I vendor/include '{TESTS}/benchmark.cpp'")


class Sanitizers(unittest.TestCase):
    """The C code is instrumented, and the library is not. Its allocations and copies are still intercepted."""

    def expect_clean(self, sanitizer: str, flags: str, settings: str) -> str:
        """Gives the command that runs the cases of library.c."""

        def sanitized(name: str, source: Path | str) -> str:
            return f"{settings} " + build(f"{name}-{sanitizer}", source, f"{flags} {SHARED}")

        self.assertEqual(output(sanitized("order", "order.c")), C_EXAMPLE_PRINTS)
        ask_everything(sanitized("ask", "vendor/share/doc/haltline/ask.c"))
        library = sanitized("library", TESTS / "library.c")
        output(f"{library} calls http://{node.grpc}")
        run_threads(library)
        return library

    def expect_report(self, command: str, *words: str) -> None:
        result = shell(f"{command} http://{node.grpc}")
        self.assertNotEqual(result.returncode, 0)
        for word in words:
            self.assertIn(word, result.stderr)

    def test_address(self) -> None:
        flags = "-fsanitize=address,undefined -fno-sanitize-recover=all"
        library = self.expect_clean("address", flags, "ASAN_OPTIONS=detect_leaks=1")
        self.expect_report(f"{library} planted_leak", "detected memory leaks", "libhaltline.so.0")

    def test_thread(self) -> None:
        # The sanitizer cannot see the library's atomics, so it would take each buffer that the library hands between
        # threads for a race. This ignores the calls that the library itself makes to libc, and none of the C code.
        suppression = re.findall(r"`(called_from_lib:.*?)`", (CLIENT / "README.md").read_text())[0]
        (project / "suppressions").write_text(f"{suppression}\n")
        library = self.expect_clean("thread", "-fsanitize=thread", "TSAN_OPTIONS=suppressions=suppressions")
        self.expect_report(f"{library} planted_race", "data race", "last_status")


def certificate(name: str) -> str:
    """Makes NAME.pem and NAME.key, and gives the certificate's text."""
    output(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=node"
        " -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE"
        f" -out {name}.pem -keyout {name}.key"
    )
    return (project / f"{name}.pem").read_text()


class Access(unittest.TestCase):
    authority: str
    url: str
    access: str

    @classmethod
    def setUpClass(cls) -> None:
        cls.authority = certificate("node")
        tls = ["--tls-cert", f"{project}/node.pem", "--tls-key", f"{project}/node.key"]
        cls.url = f"https://{start('locked', *tls, '--first-key', KEY).grpc}"
        cls.access = build("access", TESTS / "access.c", STATIC)

    def expect_failure(self, cause: str, **variables: str) -> None:
        # On a busy machine, a short wait may end before the node has answered.
        def attempt() -> bool:
            outcome = output(f"{self.access} 300 {self.url}", **variables)
            self.assertNotEqual(outcome, "ready\n")
            self.assertNotIn("-key-", outcome)
            return re.search(cause, outcome) is not None

        eventually(f"the gate says {cause}", attempt)

    def test_a_key_and_the_nodes_authority_are_enough(self) -> None:
        outcome = output(
            f"{self.access} {PATIENCE * 1000} {self.url}", HALTLINE_KEY=KEY, CA_CERTIFICATE=self.authority
        )
        self.assertEqual(outcome, "ready\n")

    def test_a_missing_or_wrong_key_is_told_apart(self) -> None:
        self.expect_failure("^key refused", CA_CERTIFICATE=self.authority)
        self.expect_failure("^key refused", CA_CERTIFICATE=self.authority, HALTLINE_KEY="a-key-that-is-wrong")

    def test_no_other_authority_is_trusted(self) -> None:
        self.expect_failure("^failed.*certificate", HALTLINE_KEY=KEY, CA_CERTIFICATE=certificate("other"))
        self.expect_failure("^failed.*certificate", HALTLINE_KEY=KEY, CA_CERTIFICATE="not PEM")
        self.expect_failure("^failed.*certificate", HALTLINE_KEY=KEY)


if __name__ == "__main__":
    unittest.main()
