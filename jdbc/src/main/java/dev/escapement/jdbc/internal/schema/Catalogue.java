package dev.escapement.jdbc.internal.schema;

import dev.escapement.jdbc.internal.sql.Dialect;
import java.util.List;

/**
 * The queries that read a database's catalogue. None of them locks a table. Those of all databases
 * give the same columns:
 *
 * @param tables name, whether it holds rows, whether its definition has to be read, definition
 * @param columns schema, table, column, name of a {@link KeyType}; in their order
 * @param keys schema, table, column of the primary key; in their order
 * @param foreignKeys table, column, whether that is the key's only one, referenced table and
 *     column, rule for deletes, rule for updates
 * @param routines name, name of a {@link FunctionEffects}
 * @param links each gives a table, a kind of link, and the name at its other end
 * @param triggers table, events, source or null
 */
record Catalogue(
    String tables,
    String columns,
    String keys,
    String foreignKeys,
    String routines,
    List<String> links,
    String triggers) {

  static Catalogue of(Dialect dialect) {
    return switch (dialect) {
      case H2 -> h2();
      case POSTGRES -> postgres();
      case MYSQL -> mysql();
      case OTHER -> throw new IllegalArgumentException("The catalogue is not known");
    };
  }

  private static Catalogue h2() {
    String own = " not in ('INFORMATION_SCHEMA', 'information_schema', 'PG_CATALOG', 'pg_catalog')";
    return new Catalogue(
        """
        select TABLE_NAME, true, false, null from INFORMATION_SCHEMA.TABLES
        where TABLE_TYPE not in ('VIEW', 'SYNONYM') and TABLE_SCHEMA %1$s
        union all select TABLE_NAME, false, true, VIEW_DEFINITION from INFORMATION_SCHEMA.VIEWS
        where TABLE_SCHEMA %1$s
        union all select SYNONYM_NAME, false, false, null from INFORMATION_SCHEMA.SYNONYMS
        """
            .formatted(own),
        """
        select TABLE_SCHEMA, TABLE_NAME, COLUMN_NAME, case
          when IS_GENERATED <> 'NEVER' or COLUMN_ON_UPDATE is not null
            or (DEFAULT_ON_NULL and IS_IDENTITY = 'NO') then 'NONE'
          when upper(DATA_TYPE) in ('TINYINT', 'SMALLINT', 'INTEGER', 'BIGINT', 'NUMERIC')
            then 'NUMBER'
          when upper(DATA_TYPE) in ('CHARACTER', 'CHARACTER VARYING') and COLLATION_NAME = 'OFF'
            then 'TEXT'
          when upper(DATA_TYPE) like 'TIMESTAMP%%' then 'TIME'
          when upper(DATA_TYPE) = 'DATE' then 'DATE'
          when upper(DATA_TYPE) = 'UUID' then 'UUID' else 'NONE' end
        from INFORMATION_SCHEMA.COLUMNS where TABLE_SCHEMA %s order by ORDINAL_POSITION
        """
            .formatted(own),
        """
        select k.TABLE_SCHEMA, k.TABLE_NAME, k.COLUMN_NAME
        from INFORMATION_SCHEMA.KEY_COLUMN_USAGE k join INFORMATION_SCHEMA.TABLE_CONSTRAINTS c
          on c.CONSTRAINT_SCHEMA = k.CONSTRAINT_SCHEMA and c.CONSTRAINT_NAME = k.CONSTRAINT_NAME
        where c.CONSTRAINT_TYPE = 'PRIMARY KEY' order by k.ORDINAL_POSITION
        """,
        """
        select f.TABLE_NAME, f.COLUMN_NAME,
          count(*) over (partition by r.CONSTRAINT_SCHEMA, r.CONSTRAINT_NAME) = 1,
          p.TABLE_NAME, p.COLUMN_NAME, r.DELETE_RULE, r.UPDATE_RULE
        from INFORMATION_SCHEMA.REFERENTIAL_CONSTRAINTS r
        join INFORMATION_SCHEMA.KEY_COLUMN_USAGE f
          on f.CONSTRAINT_SCHEMA = r.CONSTRAINT_SCHEMA and f.CONSTRAINT_NAME = r.CONSTRAINT_NAME
        join INFORMATION_SCHEMA.KEY_COLUMN_USAGE p
          on p.CONSTRAINT_SCHEMA = r.UNIQUE_CONSTRAINT_SCHEMA
          and p.CONSTRAINT_NAME = r.UNIQUE_CONSTRAINT_NAME
          and p.ORDINAL_POSITION = f.POSITION_IN_UNIQUE_CONSTRAINT
        """,
        """
        select ROUTINE_NAME,
          case when IS_DETERMINISTIC = 'YES' then 'NOTHING' else 'WRITES_ANYTHING' end
        from INFORMATION_SCHEMA.ROUTINES where ROUTINE_SCHEMA %s
        """
            .formatted(own),
        List.of("select SYNONYM_NAME, 'base', SYNONYM_FOR from INFORMATION_SCHEMA.SYNONYMS"),
        "select EVENT_OBJECT_TABLE, EVENT_MANIPULATION, null from INFORMATION_SCHEMA.TRIGGERS");
  }

  private static Catalogue postgres() {
    String own = " n.nspname <> 'information_schema' and n.nspname !~ '^pg_(catalog|toast)'";
    // What a view or policy uses. Its text could only be had with locks.
    String uses =
        """
        select c.relname, case when p.oid is null then '%s' else 'function' end,
          coalesce(p.proname, t.relname)
        from pg_catalog.%s x join pg_catalog.pg_class c on c.oid = x.%s
        join pg_catalog.pg_namespace n on n.oid = c.relnamespace
        join pg_catalog.pg_depend d on d.objid = x.oid and d.classid = x.tableoid
        left join pg_catalog.pg_class t
          on t.oid = d.refobjid and d.refclassid = t.tableoid and t.relkind <> 'S'
        left join pg_catalog.pg_proc p on p.oid = d.refobjid and d.refclassid = p.tableoid
        where (p.oid is not null or t.oid <> c.oid) and c.relkind <> 'm' and
        """;
    return new Catalogue(
        """
        select c.relname, c.relkind <> 'v', false, null from pg_catalog.pg_class c
        join pg_catalog.pg_namespace n on n.oid = c.relnamespace
        where c.relkind in ('r', 'p', 'v', 'm', 'f') and
        """
            + own,
        """
        select n.nspname, c.relname, a.attname, case
          when a.attgenerated <> '' or (c.relkind = 'r' and c.relhassubclass) then 'NONE'
          when t.typname in ('int2', 'int4', 'int8') then 'NUMBER'
          when t.typname = 'numeric' and (a.atttypmod < 0 or (a.atttypmod - 4) & 1024 = 0)
            then 'NUMBER'
          when t.typname in ('text', 'varchar', 'bpchar') and l.collisdeterministic then 'TEXT'
          when t.typname in ('timestamp', 'timestamptz') then 'TIME'
          when t.typname = 'date' then 'DATE'
          when t.typname = 'uuid' then 'UUID' else 'NONE' end
        from pg_catalog.pg_attribute a join pg_catalog.pg_class c on c.oid = a.attrelid
        join pg_catalog.pg_namespace n on n.oid = c.relnamespace
        join pg_catalog.pg_type t on t.oid = a.atttypid
        left join pg_catalog.pg_collation l on l.oid = a.attcollation
        where a.attnum > 0 and not a.attisdropped and c.relkind in ('r', 'p', 'v', 'm', 'f') and %s
        order by a.attnum
        """
            .formatted(own),
        """
        select n.nspname, c.relname, a.attname
        from pg_catalog.pg_constraint k join pg_catalog.pg_class c on c.oid = k.conrelid
        join pg_catalog.pg_namespace n on n.oid = c.relnamespace
        join pg_catalog.pg_attribute a on a.attrelid = c.oid and a.attnum = any(k.conkey)
        where k.contype = 'p' and %s order by array_position(k.conkey, a.attnum)
        """
            .formatted(own),
        """
        select c.relname, a.attname, cardinality(k.conkey) = 1, p.relname, b.attname,
          case k.confdeltype when 'c' then 'CASCADE' when 'n' then 'SET' when 'd' then 'SET' end,
          case k.confupdtype when 'c' then 'CASCADE' when 'n' then 'SET' when 'd' then 'SET' end
        from pg_catalog.pg_constraint k cross join unnest(k.conkey, k.confkey) as u(own, other)
        join pg_catalog.pg_class c on c.oid = k.conrelid
        join pg_catalog.pg_class p on p.oid = k.confrelid
        join pg_catalog.pg_attribute a on a.attrelid = c.oid and a.attnum = u.own
        join pg_catalog.pg_attribute b on b.attrelid = p.oid and b.attnum = u.other
        where k.contype = 'f'
        """,
        """
        select p.proname, case
          when p.provolatile = 'i' or e.extname in
            ('pgcrypto', 'uuid-ossp', 'unaccent', 'pg_trgm', 'citext', 'hstore', 'ltree')
            then 'NOTHING'
          when p.provolatile = 's' then 'READS_ANYTHING' else 'WRITES_ANYTHING' end
        from pg_catalog.pg_proc p join pg_catalog.pg_namespace n on n.oid = p.pronamespace
        left join pg_catalog.pg_depend d
          on d.objid = p.oid and d.classid = p.tableoid and d.deptype = 'e'
        left join pg_catalog.pg_extension e on e.oid = d.refobjid
        where p.prorettype <> 'pg_catalog.trigger'::pg_catalog.regtype and
        """
            + own,
        List.of(
            uses.formatted("base", "pg_rewrite", "ev_class") + own + " and x.ev_type = '1'",
            uses.formatted("consulted", "pg_policy", "polrelid") + own,
            """
            select c.relname, 'parent', p.relname from pg_catalog.pg_inherits i
            join pg_catalog.pg_class c on c.oid = i.inhrelid and c.relkind in ('r', 'p', 'f')
            join pg_catalog.pg_class p on p.oid = i.inhparent
            """),
        """
        select c.relname, concat(case when t.tgtype & 4 > 0 then 'INSERT ' end,
            case when t.tgtype & 40 > 0 then 'DELETE ' end,
            case when t.tgtype & 16 > 0 then 'UPDATE' end),
          case when l.lanname = 'plpgsql' then p.prosrc
            when p.proname ~ '^(tsvector_update_trigger|moddatetime|suppress_redundant_updates)'
            then '' end
        from pg_catalog.pg_trigger t join pg_catalog.pg_class c on c.oid = t.tgrelid
        join pg_catalog.pg_proc p on p.oid = t.tgfoid
        join pg_catalog.pg_language l on l.oid = p.prolang where not t.tgisinternal
        union all select c.relname, 'INSERT UPDATE DELETE', null from pg_catalog.pg_rewrite r
        join pg_catalog.pg_class c on c.oid = r.ev_class where r.ev_type <> '1'
        """);
  }

  private static Catalogue mysql() {
    String own = " not in ('information_schema', 'mysql', 'performance_schema', 'sys')";
    return new Catalogue(
        """
        select table_name, true, false, null from information_schema.tables
        where table_type <> 'VIEW' and table_schema %1$s
        union all select table_name, false, true, nullif(view_definition, '')
        from information_schema.views where table_schema %1$s
        """
            .formatted(own),
        """
        select table_schema, table_name, column_name, case
          when generation_expression <> '' or lower(extra) like '%%on update%%' then 'NONE'
          when data_type in ('datetime', 'timestamp') then 'TIME'
          when data_type = 'date' then 'DATE'
          when data_type in ('tinyint', 'smallint', 'mediumint', 'int', 'bigint', 'decimal')
            then 'NUMBER'
          when data_type in ('char', 'varchar') and collation_name like 'utf8%%bin' then 'TEXT'
          else 'NONE' end
        from information_schema.columns where table_schema %s order by ordinal_position
        """
            .formatted(own),
        """
        select table_schema, table_name, column_name from information_schema.key_column_usage
        where constraint_name = 'PRIMARY' and table_schema %s order by ordinal_position
        """
            .formatted(own),
        """
        select k.table_name, k.column_name,
          count(*) over (partition by k.constraint_schema, k.table_name, k.constraint_name) = 1,
          k.referenced_table_name, k.referenced_column_name,
          coalesce(r.delete_rule, 'CASCADE'), coalesce(r.update_rule, 'CASCADE')
        from information_schema.key_column_usage k
        left join information_schema.referential_constraints r
          on r.constraint_schema = k.constraint_schema and r.table_name = k.table_name
          and r.constraint_name = k.constraint_name
        where k.referenced_table_name is not null
        """,
        """
        select routine_name, case sql_data_access when 'NO SQL' then 'NOTHING'
          when 'READS SQL DATA' then 'READS_ANYTHING' else 'WRITES_ANYTHING' end
        from information_schema.routines where routine_schema %s
        """
            .formatted(own),
        List.of(),
        """
        select event_object_table, event_manipulation, action_statement
        from information_schema.triggers
        """);
  }
}
