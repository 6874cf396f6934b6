-- Leaks, as growth of the backend's private memory, which counts Rust's and PostgreSQL's alike.

CREATE FUNCTION pg_temp.kilobytes() RETURNS float8 LANGUAGE sql
    AS $$ SELECT substring(pg_read_file('/proc/self/status') FROM 'RssAnon:\s*(\d+)')::float8 $$;

-- Runs a statement, in which $1 is a count, first to warm up. One leaked block a call is 32 bytes.
CREATE FUNCTION pg_temp.expect_no_leak(name text, statement text, calls int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    before float8;
    after float8;
BEGIN
    EXECUTE statement INTO after USING calls / 10;
    before := after;
    EXECUTE statement INTO after USING calls;
    RETURN expect(name, greatest(after - before, 0) + 0 * after, 0, 16 * calls / 1024.);
END $$;

-- Memory is read at the last row, while the query still holds its own.
SELECT pg_temp.expect_no_leak(name, format($$
        SELECT max(CASE WHEN i = $1 THEN pg_temp.kilobytes() END), count(%s)
        FROM (SELECT generate_series(1, $1) AS i) numbers $$, call), calls)
    FROM (VALUES ('a million calls', 'ellortho_clip(ST_MakeLine(ST_Point(i % 360 - 180, 20), ST_Point(i % 360 - 179, 21)), view())', 1000000),
                 ('a new definition in each row', 'ellortho_clip(ST_Point(5, 55, 4326), view(i % 90))', 50000),
                 ('another SRID', 'ellortho_clip(ST_Point(i, 6e6, 3857), view())', 30000)) cases (name, call, calls);

CREATE FUNCTION pg_temp.fail_often(calls int) RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
    FOR i IN 1..calls LOOP
        BEGIN
            PERFORM ellortho_clip(ST_Point(i, 95), view());
        EXCEPTION WHEN invalid_parameter_value THEN
        END;
    END LOOP;
    RETURN pg_temp.kilobytes();
END $$;
SELECT pg_temp.expect_no_leak('queries that fail', 'SELECT pg_temp.fail_often($1)', 20000);
