\echo Use "ALTER EXTENSION ellortho UPDATE" to load this file. \quit

CREATE FUNCTION ellortho_clip(shape geometry, srid integer, tolerance float8 DEFAULT 0) RETURNS geometry
    AS 'MODULE_PATHNAME', 'ellortho_clip_geometry' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5000;
CREATE FUNCTION ellortho_clip(shape geography, srid integer, tolerance float8 DEFAULT 0) RETURNS geometry
    AS 'MODULE_PATHNAME', 'ellortho_clip_geography' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5000;
CREATE FUNCTION ellortho_clip(shape text, srid integer, tolerance float8 DEFAULT 0) RETURNS geometry
    AS 'MODULE_PATHNAME', 'ellortho_clip_text' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5000;
COMMENT ON FUNCTION ellortho_clip(geometry, integer, float8) IS 'The visible part in an orthographic SRID, or NULL.';

-- The module serves both versions, so this keeps its signature. It now leaves a shape in its SRID.
-- The search path is that of PostGIS, wherever it is, and the function keeps it.
CREATE OR REPLACE FUNCTION _ellortho_prepare(
    ewkb bytea, is_geography boolean, tolerance float8,
    OUT wkb bytea, OUT edges integer, OUT inside integer
) LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    shape geometry := ST_GeomFromEWKB(ewkb);
    -- Roughly, in the shape's units.
    metre float8 := coalesce((
        SELECT CASE WHEN proj4text ~ 'proj=(longlat|latlon|lonlat)' OR srtext ~ '^GEO[GD]' THEN 1e-5
                    WHEN proj4text LIKE '%+units=km%' THEN 1e-3 ELSE 1 END
        FROM spatial_ref_sys WHERE srid = ST_SRID(shape)), 1e-5);
    -- How many metres, more or less, a chord may stray from its arc.
    slack float8 := CASE WHEN tolerance > 0 THEN greatest(least(tolerance / 4, 1), 1e-4) ELSE 1 END;
    containers text[] := '{ST_GeometryCollection,ST_MultiCurve,ST_MultiSurface}';
BEGIN
    -- PostGIS makes an error, or a stray point, of an empty curve or triangle.
    IF ST_IsEmpty(shape) OR ST_GeometryType(shape) = ANY (containers) AND ST_AsText(shape, 0) LIKE '%EMPTY%' THEN
        WITH RECURSIVE parts (part) AS (
            SELECT shape UNION ALL
            SELECT ST_GeometryN(part, n) FROM parts, generate_series(1, ST_NumGeometries(part)) n
            WHERE ST_GeometryType(part) = ANY (containers)
        ) SELECT coalesce(ST_Collect(part), 'POLYGON EMPTY') INTO shape
        FROM parts WHERE ST_GeometryType(part) <> ALL (containers) AND NOT ST_IsEmpty(part);
    END IF;
    IF ST_HasArc(shape) AND NOT greatest(ST_XMax(shape) - ST_XMin(shape), ST_YMax(shape) - ST_YMin(shape)) < 1e9 * metre THEN
        RAISE invalid_parameter_value USING MESSAGE = 'ellortho: a curve is not finite, or far larger than the globe';
    END IF;
    wkb := ST_AsEWKB(ST_SetSRID(ST_ForceSFS(ST_CurveToLine(shape, slack * metre, 1, 0)), ST_SRID(shape)));
    -- As in ellortho.h: geodesic or straight, and the smaller side.
    edges := CASE WHEN is_geography THEN 2 ELSE 0 END;
    inside := 0;
END
$$;

COMMENT ON FUNCTION _ellortho_prepare(bytea, boolean, float8) IS 'Internal to ellortho_clip: makes curves and surfaces linear.';
