-- Bad input is an SQL error that names the cause, and the session goes on.

SELECT expect_error(call, pattern) FROM (VALUES
    ($$ellortho_clip('POINT(5 55)', '')$$, '^22023 ellortho'),
    ($$ellortho_clip('POINT(5 55)', '+proj=merc')$$, '^22023 .*merc'),
    ($$ellortho_clip('POINT(5 55)', '+proj=ortho +lät%s%n=1')$$, '^22023 .*lät%s%n'),
    ($$ellortho_clip('POINT(5 55)', view() || repeat(' ', 70000))$$, '^22023 .*long'),
    ($$ellortho_clip('POINT EMPTY', '+proj=ortho +lat_0=91')$$, '^22023 .*lat_0'),
    ($$ellortho_clip('POINT(5 55)', view(), -1)$$, '^22023 .*tolerance'),
    ($$ellortho_clip('POINT(5 55)', view(), 'NaN')$$, '^22023 .*tolerance'),
    ($$ellortho_clip('SRID=3857;LINESTRING(0 0,9 9)', view(), 1e-30)$$, '^22023 .*tolerance'),
    ($$ellortho_clip('POINT(5 95)', view())$$, '^22023 .*95'),
    ($$ellortho_clip('POINT(500000 6000000)', view())$$, '^22023 .*500000'),
    ($$ellortho_clip(ST_MakeLine(ST_Point(0, 0), ST_Point('Infinity', 1)), view())$$, '^22023 .*inf'),
    ($$ellortho_clip('SRID=3857;LINESTRING(0 0,NaN 1)', view())$$, '^22023 .*finite'),
    ($$ellortho_clip('SRID=3857;LINESTRING(0 0,1e15 1)', view())$$, '^22023 .*too long'),
    ($$ellortho_clip('CIRCULARSTRING(0 0,1e12 1e12,2e12 0)', view())$$, '^22023 .*curve'),
    ($$ellortho_clip(repeat('GEOMETRYCOLLECTION(', 40) || 'POINT(5 55)' || repeat(')', 40), view())$$, '^22023 .*nest'),
    ($$ellortho_clip('POINT(5 55)', 3857)$$, '^22023 .*not orthographic'),
    ($$ellortho_clip('POINT(5 55)', 123456)$$, '^22023 .*no SRID 123456'),
    ($$ellortho_clip('SRID=4978;POINT(5 55)', view())$$, '^22023 .*neither geographic nor projected'),
    ($$ellortho_clip('SRID=123456;POINT(5 55)', view())$$, '123456'),
    ($$ellortho_clip('POINT(5', view())$$, 'parse error')
) cases (call, pattern);

SELECT expect('SRID 0 is on the definition''s own datum', ST_Distance(
    ellortho_clip('POINT(0 52)', '+proj=ortho +lat_0=52 +datum=OSGB36 +type=crs'), ST_Point(0, 0)), 0, 1e-6);
SELECT expect('SRID 4326 is taken with ' || extra, ellortho_clip('SRID=4326;POINT(1 52)', definition) = ellortho_clip('POINT(1 52)', definition))
    FROM unnest(ARRAY['+datum=WGS84 +type=crs', '+R=6371000', '+k_0=0.9996 +units=us-ft +axis=neu', '+alpha=30 +k_0=2',
                      '+origin=geocentric +pm=paris', '+mode=3d']) extra, concat('+proj=ortho +lat_0=52 ', extra) definition;
