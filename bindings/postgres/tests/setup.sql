-- What the tests share. Each test prints a line that starts with "ok" or "FAILED".

CREATE FUNCTION expect(name text, holds boolean) RETURNS text LANGUAGE sql
    AS $$ SELECT CASE WHEN holds THEN 'ok ' ELSE 'FAILED ' END || name $$;

CREATE FUNCTION expect(name text, got float8, wanted float8, within float8) RETURNS text LANGUAGE sql
    AS $$ SELECT CASE WHEN abs(got - wanted) <= within THEN 'ok ' || name
                      ELSE format('FAILED %s: %s, not %s', name, coalesce(got::text, 'NULL'), wanted) END $$;

-- The pattern is matched against the SQLSTATE and the message.
CREATE FUNCTION expect_error(call text, pattern text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE 'SELECT ' || call;
    RETURN 'FAILED no error from ' || call;
EXCEPTION WHEN OTHERS THEN
    RETURN expect(format('%s gives %s', call, left(SQLERRM, 100)), SQLSTATE || ' ' || SQLERRM ~ pattern);
END $$;

CREATE FUNCTION view(lat float8 DEFAULT 55, lon float8 DEFAULT 5) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
    AS $$ SELECT '+proj=ortho +ellps=WGS84 +lat_0=' || lat::text || ' +lon_0=' || lon::text $$;

-- PROJ's image of a shape that is wholly visible, vertex by vertex.
CREATE FUNCTION by_proj(shape geometry, definition text) RETURNS geometry LANGUAGE sql
    AS $$ SELECT ST_Transform(ST_Transform(shape, 4326), '+proj=longlat +ellps=WGS84', definition) $$;

-- The area in which two polygons differ, as a part of the second.
CREATE FUNCTION mismatch(got geometry, wanted geometry) RETURNS float8 LANGUAGE sql
    AS $$ SELECT ST_Area(ST_SymDifference(got, wanted)) / ST_Area(wanted) $$;

-- The horizon's semi-axes on WGS 84 are a, and a √(1 − e² cos² lat).
CREATE FUNCTION disc_area(lat float8) RETURNS float8 LANGUAGE sql
    AS $$ SELECT pi() * 6378137 ^ 2 * sqrt(1 - 0.00669437999014 * cosd(lat) ^ 2) $$;

-- Stock PROJ ignores +origin. On the plugin it moves the origin to the image of the globe's centre,
-- which at latitude 55 is N e² sin 55° cos 55° north of it.
CREATE FUNCTION plugin_is_on() RETURNS boolean LANGUAGE sql PARALLEL SAFE AS $$
    SELECT CASE round(ST_Y(ST_Transform('POINT(5 55)'::geometry, '+proj=longlat +ellps=WGS84', view() || ' +origin=geocentric')))
           WHEN 0 THEN false WHEN -20107 THEN true END $$;
