-- A database of version 0.1.0, to dump and to update: each extension in a schema of its own, and the function wherever a restore runs it.

SET search_path = '';
CREATE SCHEMA "G I S";
CREATE SCHEMA globe;
CREATE EXTENSION postgis SCHEMA "G I S";
CREATE EXTENSION ellortho SCHEMA public VERSION '0.1.0';
ALTER EXTENSION ellortho SET SCHEMA globe;

CREATE TABLE public.places (
    shape "G I S".geometry CHECK (globe.ellortho_clip(shape::text, '+proj=ortho +lat_0=50') IS NOT NULL),
    seen "G I S".geometry GENERATED ALWAYS AS (globe.ellortho_clip(shape, '+proj=ortho +lat_0=55')) STORED
);
CREATE INDEX ON public.places USING gist (globe.ellortho_clip(shape, '+proj=ortho +lat_0=45'));
INSERT INTO public.places VALUES ('SRID=4326;POLYGON((0 0,120 0,0 40,0 0))'), ('SRID=3857;POINT(0 6e6)'), ('CIRCULARSTRING(0 50,1 51,2 50)');
CREATE MATERIALIZED VIEW public.flights AS
    SELECT globe.ellortho_clip('SRID=4269;LINESTRING(-74 41,140 36)'::"G I S".geography, '+proj=ortho +lat_0=90') AS seen;
