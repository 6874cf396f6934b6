-- What ellortho_clip gives. Nothing here turns the plugin on, so by_proj is stock PROJ.

-- EPSG's Guidance Note 7-2 works this example for method 9840.
SELECT expect('EPSG''s example', ST_Distance(
    ellortho_clip(ST_Point(2 + 7 / 60. + 46.38 / 3600, 53 + 48 / 60. + 33.82 / 3600), view()),
    ST_Point(-189011.711, -128640.567)), 0, 1e-3);
SELECT expect('the result has SRID 0', ST_SRID(ellortho_clip('SRID=4326;POINT(2 53)'::geometry, view())) = 0);
SELECT expect('hidden is NULL', ellortho_clip(ST_MakeEnvelope(170, -60, 175, -50, 4326), view()) IS NULL);
SELECT expect('NULL in, NULL out', num_nulls(ellortho_clip(NULL, view()), ellortho_clip(ST_Point(5, 55), NULL),
                                             ellortho_clip(ST_Point(5, 55), view(), NULL)) = 3);
SELECT expect('an untyped literal is a geometry', ellortho_clip('LINESTRING(0 50,60 50)', view())
                                                = ellortho_clip('LINESTRING(0 50,60 50)'::geometry, view()));
SELECT expect('Z and M are dropped', ellortho_clip('POINT ZM(2 53 900 7)', view()) = ellortho_clip('POINT(2 53)', view()));
SELECT expect('all are immutable, strict and parallel safe', count(*) = 6) FROM pg_proc
    WHERE proname = 'ellortho_clip' AND provolatile = 'i' AND proisstrict AND proparallel = 's';
SELECT expect('the definition may change from row to row',
              max(ST_Distance(ellortho_clip(point, view(lat)), by_proj(point, view(lat)))), 0, 1e-6)
    FROM generate_series(10, 80, 10) lat, ST_Point(2, 53, 4326) point;
SELECT expect('a tolerance of ' || tolerance, ST_HausdorffDistance(ellortho_clip(line, view(), tolerance),
              by_proj(ST_Segmentize(line, 0.02), view())), tolerance * 0.55, tolerance * 0.45)
    FROM unnest('{10,10000}'::float8[]) tolerance, ST_GeomFromText('LINESTRING(-20 40,40 40)', 4326) line;

SELECT expect('an empty ' || type || ' in ' || srid, ellortho_clip(ST_GeomFromText(type || ' EMPTY', srid), view()) IS NULL)
    FROM unnest('{POINT,LINESTRING,POLYGON,MULTIPOLYGON,GEOMETRYCOLLECTION,CIRCULARSTRING,CURVEPOLYGON,MULTISURFACE,TIN,TRIANGLE}'::text[]) type,
         unnest('{0,3857}'::int[]) srid;
SELECT expect('empty parts of ' || shape, ST_Equals(ellortho_clip(shape, view(0, 0)), ellortho_clip('LINESTRING(1 1,2 2)', view(0, 0))))
    FROM unnest(ARRAY['MULTICURVE(CIRCULARSTRING EMPTY,(1 1,2 2))',
                      'GEOMETRYCOLLECTION(TRIANGLE EMPTY,MULTISURFACE(CURVEPOLYGON EMPTY),MULTICURVE((1 1,2 2),CIRCULARSTRING EMPTY))']) shape;
SELECT expect('an empty geography', ellortho_clip('POLYGON EMPTY'::geography, view()) IS NULL);

-- The horizon. ST_Transform fails on the first of these.
SELECT expect('a box across the horizon', ST_IsValid(visible) AND ST_Intersects(visible, by_proj(ST_Point(85, 15, 4326), view(37, 23))))
    FROM ellortho_clip(ST_MakeEnvelope(80, 0, 130, 20, 4326), view(37, 23)) visible;
SELECT expect(format('land and ocean fill the disc from %s %s', lat, lon),
              CASE WHEN bool_and(ST_IsValid(visible)) THEN sum(ST_Area(visible)) / disc_area(lat) END, 1, 1e-4)
    FROM (VALUES (55, 5), (-20, 0), (0, 180), (90, 0)) views (lat, lon),
         (SELECT geom FROM land_110m UNION ALL SELECT geom FROM ocean_110m) earth, ellortho_clip(geom, view(lat, lon), 10) visible
    GROUP BY lat, lon;

-- Curves and surfaces.
SELECT expect('a circle in ' || ST_SRID(centre), mismatch(ellortho_clip(ST_SetSRID(ST_Translate(ST_Scale(
              'CURVEPOLYGON(CIRCULARSTRING(-1 0,1 0,-1 0))'::geometry, radius, radius), ST_X(centre), ST_Y(centre)), ST_SRID(centre)), view(), 4),
              by_proj(ST_Buffer(centre, radius, 1000), view())), 0, 2e-5)
    FROM (VALUES (ST_Point(5, 50, 4326), 20), (ST_Point(4e6, 3e6, 3035), 1e6)) circles (centre, radius);
SELECT expect(GeometryType(shape) || ' as a polygon', mismatch(ST_UnaryUnion(ellortho_clip(shape, view())),
              ellortho_clip('POLYGON((0 50,9 50,0 59,0 50))', view())), 0, 1e-9)
    FROM unnest(ARRAY['TRIANGLE((0 50,9 50,0 59,0 50))', 'TIN(((0 50,9 50,0 59,0 50)))', 'POLYHEDRALSURFACE(((0 50,9 50,0 59,0 50)))',
                      'MULTISURFACE(CURVEPOLYGON((0 50,9 50,0 59,0 50)))', 'GEOMETRYCOLLECTION(POINT EMPTY,TIN(((0 50,9 50,0 59,0 50))))']::geometry[]) shape;
SELECT expect('an arc in a collection', ST_Distance(ellortho_clip('GEOMETRYCOLLECTION(CIRCULARSTRING(0 55,2 59,10 55))', view(), 4),
              by_proj(ST_Point(5, 60, 4326), view())), 0, 6);

-- Other SRIDs: feet, a datum shift, grads from Paris, axes that turn the other way.
SELECT expect('a box in ' || srid, mismatch(ellortho_clip(box, view(lat, lon), 1), by_proj(ST_Segmentize(box, ST_Perimeter(box) / 2000), view(lat, lon))), 0, 2e-5)
    FROM (VALUES (3857, 55, 5), (2263, 41, -74), (27700, 53, -2), (4807, 47, 2), (4269, 40, -100), (2065, 50, 15)) cases (srid, lat, lon),
         ST_Envelope(ST_Transform(ST_MakeEnvelope(lon - 2, lat - 1, lon + 2, lat + 1, 4326), srid)) box;
SELECT expect(name, mismatch(ellortho_clip(box, definition, 10), by_proj(ST_Segmentize(box, 5000), definition)), 0, 2e-5)
    FROM (VALUES ('a box around the pole', ST_MakeEnvelope(-2e6, -1e6, 2e6, 2e6, 3995), view(70, 0)),
                 ('an edge over the pole', ST_MakeEnvelope(0, -1e6, 2e6, 2e6, 3031), view(-70, 0)),
                 ('a box across 180', ST_MakeEnvelope(2e6, -1e6, 5e6, 2e6, 3832), view(0, 180))) cases (name, box, definition);
SELECT expect(format('the world in %s from %s', ST_SRID(box), lon), ST_Area(ellortho_clip(box, view(0, lon), 10)) / disc_area(0), part, 2e-5)
    -- Web Mercator lacks two caps of 4.95°, each a segment of the disc.
    FROM (VALUES (ST_TileEnvelope(0, 0, 0), 1 - (radians(9.9) - sind(9.9)) / pi()), (ST_MakeEnvelope(-180, -90, 180, 90, 4269), 1),
                 (ST_Transform(ST_MakeEnvelope(-180, -90, 180, 90, 4326), 4087), 1)) worlds (box, part), unnest('{0,180}'::int[]) lon;
SELECT expect('a world map centred on the Pacific', ST_Area(ellortho_clip(ST_MakeEnvelope(-2e7, -4e7, 2e7, 4e7, 3832), view(0, 180), 10)) / disc_area(0), 1, 2e-5);
SELECT expect(format('%s in NAD83 from %s %s', layer, lat, lon), sum(ST_Area(ellortho_clip(ST_SetSRID(geom, 4269), view(lat, lon), 10)))
                                                               / sum(ST_Area(ellortho_clip(geom, view(lat, lon), 10))), 1, 1e-5)
    FROM (SELECT 'land' AS layer, geom FROM land_110m UNION ALL SELECT 'ocean', geom FROM ocean_110m) earth,
         (VALUES (-60, 170), (60, -170)) views (lat, lon)
    GROUP BY layer, lat, lon;

-- To an SRID, more of them than a session keeps sources for.
BEGIN;
INSERT INTO spatial_ref_sys (srid, proj4text)
    SELECT 910000 + n, format('+proj=ortho +ellps=intl +towgs84=%s,0,0 +lat_0=50 +units=ft', n) FROM generate_series(1, 40) n;
SELECT expect('to an SRID', max(ST_Distance(ellortho_clip(point, srid), ST_Transform(point, srid))), 0, 1e-3)
    FROM (SELECT generate_series(910001, 910040) UNION ALL VALUES (102035), (910001)) views (srid), ST_Point(2, 53, 4326) point;
ROLLBACK;

-- Geography. The point on the flight is GeographicLib's.
SELECT expect('a geodesic in ' || srid, ST_Distance(
              ellortho_clip(ST_GeomFromText('LINESTRING(-73.78 40.64,139.78 35.55)', srid)::geography, view(70, -150), 1),
              by_proj(ST_Point(-153.574495, 69.722089, 4326), view(70, -150))), 0, 3)
    FROM unnest('{4326,4269}'::int[]) srid;
SELECT expect('a geography crosses 180', ST_Length(ellortho_clip('LINESTRING(179 10,-179 10)'::geography, view(10, 180))), 219270, 30);
SELECT expect('a geography around the pole', mismatch(ellortho_clip(ring::geography, view(90, 0), 10),
              by_proj(ST_Segmentize(ring::geography, 1e4)::geometry, view(90, 0))), 0, 1e-3)
    FROM unnest('{"POLYGON((0 70,90 70,180 70,-90 70,0 70))","POLYGON((0 70,-90 70,180 70,90 70,0 70))"}'::text[]) ring;

SELECT expect('ellortho_clip leaves the plugin off', NOT plugin_is_on());
