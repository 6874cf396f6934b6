-- The database of schemas.sql works as it is, and takes the new version.

SET search_path = public, "G I S", globe;
CREATE TEMPORARY TABLE before AS SELECT shape, seen FROM places;
CREATE FUNCTION pg_temp.checks(version text) RETURNS SETOF text LANGUAGE sql SET enable_seqscan = off AS $$
    SELECT CASE WHEN holds THEN 'ok ' ELSE 'FAILED ' END || version || ': ' || name FROM (VALUES
        ('the version', (SELECT extversion = version FROM pg_extension WHERE extname = 'ellortho')),
        ('the generated column', (SELECT count(*) = 3 FROM places JOIN before USING (shape, seen)
                                  WHERE seen = ellortho_clip(shape, '+proj=ortho +lat_0=55'))),
        ('the index is valid', (SELECT bool_and(indisvalid) FROM pg_index WHERE indrelid = 'places'::regclass)),
        ('the index finds every row', (SELECT count(*) = 3 FROM places
                                       WHERE ellortho_clip(shape, '+proj=ortho +lat_0=45') && ST_MakeEnvelope(-7e6, -7e6, 7e6, 7e6))),
        -- EPSG:3035 keeps areas, and so does the middle of the view.
        ('a circle in another SRID', abs(ST_Area(ellortho_clip(
            'SRID=3035;CURVEPOLYGON(CIRCULARSTRING(4221000 3210000,4421000 3210000,4221000 3210000))'::geometry,
            '+proj=ortho +lat_0=52 +lon_0=10', 1)) / (pi() * 1e10) - 1) < 1e-4)
    ) checks (name, holds) $$;

SELECT pg_temp.checks('0.1.0');
ALTER EXTENSION ellortho UPDATE;
SELECT pg_temp.checks('0.2.0');
SELECT CASE ST_SRID(ellortho_clip('POINT(0 80)', 102035)) WHEN 102035 THEN 'ok' ELSE 'FAILED' END || ' the update brings SRIDs';
