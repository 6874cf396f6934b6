\echo Use "CREATE EXTENSION ellortho CASCADE" to load this file. \quit

CREATE FUNCTION ellortho_clip(shape geometry, definition text, tolerance float8 DEFAULT 0) RETURNS geometry
    AS 'MODULE_PATHNAME', 'ellortho_clip_geometry' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5000;

CREATE FUNCTION ellortho_clip(shape geography, definition text, tolerance float8 DEFAULT 0) RETURNS geometry
    AS 'MODULE_PATHNAME', 'ellortho_clip_geography' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5000;

-- Without this an untyped literal would fit both of the above.
CREATE FUNCTION ellortho_clip(shape text, definition text, tolerance float8 DEFAULT 0) RETURNS geometry
    AS 'MODULE_PATHNAME', 'ellortho_clip_text' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION ellortho_clip(geometry, text, float8) IS
    'The visible part, cut at the horizon and projected, or NULL. Edges are straight in the geometry''s CRS.';
COMMENT ON FUNCTION ellortho_clip(geography, text, float8) IS
    'The visible part, cut at the horizon and projected, or NULL. Edges are geodesics.';
COMMENT ON FUNCTION ellortho_clip(text, text, float8) IS 'The same as for the text cast to geometry.';

-- The search path is now that of PostGIS, wherever it is, and the function keeps it.
CREATE FUNCTION _ellortho_prepare(
    ewkb bytea, is_geography boolean, tolerance float8,
    OUT wkb bytea, OUT edges integer, OUT inside integer
) LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    -- As in ellortho.h.
    straight CONSTANT integer := 0; shortest CONSTANT integer := 1; geodesic CONSTANT integer := 2;
    smaller CONSTANT integer := 0; on_left CONSTANT integer := 1;

    shape geometry := ST_GeomFromEWKB(ewkb);
    source integer := ST_SRID(shape);
    is_foreign boolean := source NOT IN (0, 4326);
    -- Roughly, in the shape's units.
    metre float8 := 1e-5;
    -- How many metres, more or less, the pieces made here may stray from the true edge.
    slack float8 := CASE WHEN tolerance > 0 THEN greatest(least(tolerance / 4, 1), 1e-4) ELSE 1 END;
    piece float8;
    containers text[] := '{ST_GeometryCollection,ST_MultiCurve,ST_MultiSurface}';
BEGIN
    IF is_foreign THEN
        metre := coalesce((
            SELECT CASE WHEN proj4text ~ 'proj=(longlat|latlon|lonlat)' OR srtext ~ '^GEOG' THEN 1e-5
                        WHEN proj4text LIKE '%+units=km%' THEN 1e-3 END
            FROM spatial_ref_sys WHERE srid = source), 1);
    END IF;
    -- PostGIS makes an error, or a stray point, of an empty curve or triangle.
    IF ST_IsEmpty(shape) OR ST_GeometryType(shape) = ANY (containers) AND ST_AsText(shape, 0) LIKE '%EMPTY%' THEN
        WITH RECURSIVE parts (part) AS (
            SELECT shape UNION ALL
            SELECT ST_GeometryN(part, n) FROM parts, generate_series(1, ST_NumGeometries(part)) n
            WHERE ST_GeometryType(part) = ANY (containers)
        ) SELECT coalesce(ST_Collect(part), ST_GeomFromText('POLYGON EMPTY', source)) INTO shape
        FROM parts WHERE ST_GeometryType(part) <> ALL (containers) AND NOT ST_IsEmpty(part);
    END IF;
    IF ST_HasArc(shape) AND NOT greatest(ST_XMax(shape) - ST_XMin(shape), ST_YMax(shape) - ST_YMin(shape)) < 1e9 * metre THEN
        RAISE invalid_parameter_value USING MESSAGE = 'ellortho: a curve is not finite, or far larger than the globe';
    END IF;
    shape := ST_ForceSFS(ST_CurveToLine(shape, slack * metre, 1, 0));
    edges := CASE WHEN is_geography OR is_foreign THEN geodesic ELSE straight END;
    inside := smaller;

    -- Short geodesics follow an edge that is straight in another CRS, even across 180 or a pole.
    IF is_foreign AND NOT is_geography THEN
        piece := 1e4 * sqrt(slack) * metre;
        IF NOT ST_Length(shape) + ST_Perimeter(shape) < 5e6 * piece THEN
            RAISE invalid_parameter_value USING MESSAGE = 'ellortho: the geometry is not finite, or would gain over 5 million vertices';
        END IF;
        -- The inside of what may pass a hemisphere need not be the smaller side.
        IF ST_Area(shape) > 1e14 * metre * metre THEN
            shape := ST_ForcePolygonCCW(shape);
            inside := on_left;
        END IF;
        shape := ST_Transform(ST_Segmentize(shape, piece), 4326);
        -- As geodesics, the frame of a world map would enclose nothing.
        IF ST_YMax(shape) - ST_YMin(shape) > 179.9 THEN
            edges := shortest;
            -- With no leap across 180, the rings mean what they do in the plane.
            IF ST_NPoints(ST_Segmentize(shape, 180)) = ST_NPoints(ST_Segmentize(shape, 1000)) THEN
                edges := straight;
                inside := smaller;
            END IF;
        END IF;
    ELSIF is_foreign THEN
        shape := ST_Transform(shape, 4326);
    END IF;
    wkb := ST_AsBinary(shape);
END
$$;

COMMENT ON FUNCTION _ellortho_prepare(bytea, boolean, float8) IS
    'Internal to ellortho_clip: makes curves and surfaces linear, and brings other SRIDs to degrees.';
