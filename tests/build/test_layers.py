"""The includes of the whole source respect the order of its layers, and form no cycle."""

import graphlib
import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LAYERS = ["include", "core", "dsl", "stdlib", "compiler", "runtime", "cli"]


def headers_of(path):
    names = re.findall(r'^#include "(.*\.hpp)"', (ROOT / path).read_text("utf-8"), re.MULTILINE)
    return [Path("include", name) if name.startswith("modelc/") else Path(name) for name in names]


SOURCES = [path.relative_to(ROOT) for layer in LAYERS for path in (ROOT / layer).rglob("*.[ch]pp")]
INCLUDES = [(source, header) for source in SOURCES for header in headers_of(source)]


class Layers(unittest.TestCase):
    def assert_no_cycle(self, node_of):
        graph = graphlib.TopologicalSorter()
        for source, header in INCLUDES:
            if node_of(source) != node_of(header):
                graph.add(node_of(source), node_of(header))
        self.assertGreater(len(list(graph.static_order())), len(LAYERS))

    def test_a_layer_uses_only_those_before_it(self):
        for source, header in INCLUDES:
            allowed = LAYERS[: LAYERS.index(source.parts[0]) + 1]
            self.assertIn(header.parts[0], allowed, f"{source} includes {header}")

    def test_the_program_uses_only_the_public_interface(self):
        for source, header in INCLUDES:
            if source.parts[0] == "cli":
                self.assertIn(header.parts[0], ("cli", "include"), f"{source} includes {header}")

    def test_the_parts_of_the_layers_form_no_cycle(self):
        self.assert_no_cycle(lambda path: "/".join(path.parent.parts[:2]))

    def test_the_headers_form_no_cycle(self):
        self.assert_no_cycle(str)

    def test_no_two_headers_define_one_type(self):
        """The linker would silently give both the inline functions of one."""
        places = {}
        for header in (source for source in SOURCES if source.suffix == ".hpp"):
            text = (ROOT / header).read_text("utf-8")
            namespaces = tuple(re.findall(r"^namespace (\S+) {", text, re.MULTILINE))
            for name in re.findall(
                r"^(?:struct|class|enum class) (\w+) [^;]*?{", text, re.MULTILINE
            ):
                self.assertEqual(places.setdefault((namespaces, name), header), header, name)
        self.assertGreater(len(places), len(LAYERS))


if __name__ == "__main__":
    unittest.main()
