create table if not exists reading (
  sensor int, at timestamp with time zone, level double precision, primary key (sensor, at));
