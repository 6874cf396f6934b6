"""Writes the pictures of `docs/qgis.md`: `scripts/test-qgis pictures`."""

import support
from qgis.core import QgsFillSymbol
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage, QPainter
from qgis.utils import iface
from support import box, canvas, project
from test_vectors import label

VIEW, SIDE = (5, 40), 300


def styled(data, color, outline):
    layer = support.vector(*data)
    style = {"color": color, "outline_color": outline, "outline_width": "0.2"}
    layer.renderer().setSymbol(QgsFillSymbol.createSimple(style))
    return layer


def shrunk(widget, width):
    smoothly = Qt.TransformationMode.SmoothTransformation
    return widget.grab().toImage().scaledToWidth(width, smoothly)


class Pictures(support.Case):
    uses_canvas = True

    def test_stock_and_ours(self):
        sheet = QImage(2 * SIDE, 2 * SIDE, QImage.Format.Format_RGB32)
        painter = QPainter(sheet)
        for top in 0, SIDE:
            project.removeAllMapLayers()
            if top:
                styled(support.COUNTRIES, "#d9c9a0", "#504030")
                tropics = support.shapes(*(box(x, -23.4, x + 90, 23.4) for x in (-180, -90, 0, 90)))
                tropics.renderer().setSymbol(support.plain(tropics, "230,90,30,110"))
            else:
                styled(support.OCEAN, "#a6cbe8", "#305070")
            with support.stock():
                support.show(VIEW)
                painter.drawImage(0, top, shrunk(canvas.viewport(), SIDE))
            support.show(VIEW)
            painter.drawImage(SIDE, top, shrunk(canvas.viewport(), SIDE))
        painter.end()
        self.assertTrue(sheet.save("docs/qgis.jpg", quality=80))

    def test_the_panel(self):
        countries = styled(support.COUNTRIES, "#f0e6c8", "#807060")
        label(countries, 'if(area($geometry) > 90, "NAME", NULL)')
        support.show("EPSG:4326", (-60, -40, 180, 80))
        support.action("EllorthoGlobe").trigger()
        support.action("EllorthoGlobe").parent().show()
        for name in "Sea", "Graticule", "Halo":
            support.module("decorations").add(name)
        iface.setActiveLayer(countries)
        iface.mainWindow().resize(1000, 910)
        support.redraw()
        self.assertTrue(shrunk(iface.mainWindow(), 600).save("docs/qgis-panel.jpg", quality=80))
