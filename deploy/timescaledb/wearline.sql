-- Run once by psql, as a superuser. Wearline owns its database and needs no more than that,
-- except to create the read-only role for Grafana.
\set password `cat "$WEARLINE_DATABASE_PASSWORD_FILE"`
CREATE ROLE wearline LOGIN CREATEROLE PASSWORD :'password';
CREATE DATABASE wearline OWNER wearline;
\connect wearline
CREATE EXTENSION IF NOT EXISTS timescaledb;
