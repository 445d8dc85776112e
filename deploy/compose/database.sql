-- For psql, as a superuser, with the password of the new role in DATABASE_PASSWORD.
\getenv password DATABASE_PASSWORD
CREATE ROLE jointlife LOGIN PASSWORD :'password';
CREATE DATABASE jointlife OWNER jointlife ENCODING 'UTF8' TEMPLATE template0;
\connect jointlife
CREATE EXTENSION timescaledb;
