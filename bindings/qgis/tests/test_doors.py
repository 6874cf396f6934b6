"""The Processing algorithm and the canvas, on the cases that every door must answer alike."""

import csv
import os

import numpy as np
import processing
import support
from qgis.core import (
    QgsGeometry,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProjUtils,
    QgsVectorLayer,
)
from support import box, crs_of, shapes

csv.field_size_limit(1 << 24)


def clip(layer, view, edges="", **more):
    feedback, index = QgsProcessingFeedback(), ["", "shortest", "geodesic"].index(edges)
    parameters = {"INPUT": layer, "CRS": crs_of(view), "EDGES": index, "OUTPUT": "memory:", **more}
    return processing.run("ellortho:clip", parameters, feedback=feedback)[
        "OUTPUT"
    ], feedback.textLog()


class Doors(support.Case):
    def test_the_table_of_cases(self):
        with open(os.environ["QGIS_TEST_CASES"]) as table:
            cases = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))
        self.assertGreater(len(cases), 50)
        if (QgsProjUtils.projVersionMajor(), QgsProjUtils.projVersionMinor()) < (9, 2):
            # Stock QGIS crashes on such a CRS, in PROJ's search for its code.
            cases = [case for case in cases if "+geoc" not in case["view"]]
        for case in cases:
            with self.subTest(case["name"]):
                self.check(**case)

    def check(self, name, crs, shape, edges, view, answer, within, warns):
        layer, answer = shapes(shape, crs=crs), [float(number) for number in answer.split()]
        output, log = clip(layer, view, edges)
        visible = next(output.getFeatures()).geometry()
        if answer[1:]:
            miss = visible.distance(QgsGeometry.fromPointXY(QgsPointXY(*answer)))
        else:
            miss = visible.area() - answer[0]
        self.assertLessEqual(abs(miss), float(within))
        self.assertTrue(visible.isGeosValid())
        self.assertEqual("looks drawn for the globe" in log, bool(warns))

        support.module("shapes").set_edges(layer, edges or "straight")
        if answer[1:]:
            reach = max(float(within), 1) * 20
            window = np.add.outer([-reach, reach], answer).ravel()
            self.assertTrue(support.is_red(support.render([layer], view, window, 40))[20, 20])
        else:
            area = support.render([layer], view)[..., 3].sum() / 255 * 17500**2
            self.assertLess(abs(area - answer[0]), float(within) + 0.004 * answer[0] + 3e10)
        if warns:
            self.assert_said("looks drawn for the globe")

    def test_a_file_keeps_its_fields_and_loses_what_is_hidden(self):
        path = str(support.FOLDER / "cut.gpkg")
        clip(shapes(box(150, -50, 170, -30), box(-180, -90, 180, 90)), (5, 55), OUTPUT=path)
        layer = QgsVectorLayer(path)
        self.assertEqual([feature["n"] for feature in layer.getFeatures()], [2])
        self.assertIn("+proj=ortho +lat_0=55 +lon_0=5", layer.crs().toProj())

    def test_refusals_name_their_cause(self):
        for layer, view, words in [
            (shapes(box(0, 0, 1, 1)), "EPSG:3857", "not orthographic"),
            (shapes(box(0, 0, 1, 1), box(0, 0, 1, 600)), (5, 55), "Feature 2: "),
        ]:
            with self.assertRaisesRegex(QgsProcessingException, words):
                clip(layer, view)
            support.said.clear()
