"""The Processing algorithm, `ellortho:clip`."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
    QgsProcessingProvider,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QIcon

from . import host
from .library import _library, _wkb
from .shapes import EDGES, from_wkb, to_wkb
from .views import view_of

_BATCH = 5000


class Clip(QgsProcessingAlgorithm):
    """`Projection.clip`, for a layer."""

    def name(self) -> str:
        return "clip"

    def displayName(self) -> str:
        return "Cut for a globe"

    def shortHelpString(self) -> str:
        return (
            "Writes the part of a layer that an orthographic CRS shows, in that CRS: cut at the "
            "horizon, closed along it, and valid. Features that are hidden are left out. The "
            "tolerance is how far a curve may stray, in map units; by default 1/8000 of the radius."
        )

    def createInstance(self) -> Clip:
        made = Clip()
        host.keep(made)
        return made

    def initAlgorithm(self, config: object = None) -> None:
        double = QgsProcessingParameterNumber.Type.Double
        for parameter in (
            QgsProcessingParameterFeatureSource("INPUT", "Input layer"),
            QgsProcessingParameterCrs("CRS", "Orthographic CRS", "ProjectCrs"),
            QgsProcessingParameterEnum("EDGES", "Edges", EDGES, False, 0),
            QgsProcessingParameterNumber("TOLERANCE", "Tolerance", double, None, True, 0),
            QgsProcessingParameterFeatureSink("OUTPUT", "Cut layer"),
        ):
            self.addParameter(parameter)

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, str]:
        try:
            return self._run(parameters, context, feedback)
        except ValueError as error:
            raise QgsProcessingException(str(error)) from None

    def _run(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, str]:
        layer = self.parameterAsSource(parameters, "INPUT", context)
        if layer is None:
            raise ValueError(self.invalidSourceError(parameters, "INPUT"))
        if not layer.sourceCrs().isValid():
            raise ValueError("The input layer has no CRS.")
        crs = self.parameterAsCrs(parameters, "CRS", context)
        if (view := view_of(crs)) is None:
            raise ValueError(f"The CRS {crs.userFriendlyIdentifier()} is not orthographic.")
        edges = EDGES[self.parameterAsEnum(parameters, "EDGES", context)]
        tolerance = self.parameterAsDouble(parameters, "TOLERANCE", context) or None
        options = view.source(layer.sourceCrs()), tolerance, edges
        # A bad tolerance is refused before any file is made.
        _wkb.clip(view.globe._handle, [], *options)
        kind = QgsWkbTypes.multiType(QgsWkbTypes.linearType(QgsWkbTypes.flatType(layer.wkbType())))
        sink, output = self.parameterAsSink(
            parameters, "OUTPUT", context, layer.fields(), kind, crs
        )
        if sink is None:
            raise ValueError(self.invalidSinkError(parameters, "OUTPUT"))

        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features, done = layer.getFeatures(QgsFeatureRequest(), unchecked), 0
        has_warned = False
        while not feedback.isCanceled() and (batch := list(itertools.islice(features, _BATCH))):
            wkb = [to_wkb(feature.geometry()) for feature in batch]
            shapes, notes = _wkb.clip(view.globe._handle, wkb, *options)
            if (failed := notes & _wkb.FAILED).any():
                raise _library.last_error(f"Feature {batch[failed.argmax()].id()}: ")
            for feature, shape, note in zip(batch, shapes, notes, strict=True):
                if note & _wkb.DEGENERATE:
                    feedback.pushWarning(
                        f"Feature {feature.id()} is a single point; it is left out."
                    )
                if note & _wkb.DRAWN_FOR_GLOBE and not has_warned:
                    has_warned = True
                    feedback.pushWarning(
                        f"Feature {feature.id()} looks drawn for the globe, but straight edges go "
                        "the long way round. If that is not meant, choose other edges."
                    )
                if shape:
                    geometry = from_wkb(shape)
                    geometry.convertToMultiType()
                    feature.setGeometry(geometry)
                    if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                        raise ValueError(self.writeFeatureError(sink, parameters, "OUTPUT"))
            done += len(batch)
            feedback.setProgress(100 * done / max(layer.featureCount(), done))
        return {"OUTPUT": output}


class Provider(QgsProcessingProvider):
    """It has the one algorithm."""

    def id(self) -> str:
        return "ellortho"

    def name(self) -> str:
        return host.TITLE

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).with_name("globe.svg")))

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(Clip())
