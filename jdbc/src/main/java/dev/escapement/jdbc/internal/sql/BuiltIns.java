package dev.escapement.jdbc.internal.sql;

import java.util.Set;

/** Words that come before a bracket, and belong to the database. */
public final class BuiltIns {
  /** These are no functions: keywords and types. */
  static final Set<String> KEYWORDS =
      Tokens.words(
          """
          all and any array as between bit by case char character conflict cube dec decimal
          distinct else escape except exists fetch filter first float from group having ilike in
          intersect interval is join key lateral like limit materialized next not number numeric
          nvarchar offset on only or over partition precision recursive returning rollup row select
          set sets some table then time timestamp timestamptz top union using value values varbinary
          varchar varchar2 varying binary when where with index datetime
          """);

  /** Each takes one row and gives one value. */
  public static final Set<String> SCALAR =
      Tokens.words(
          """
          abs cast ceil ceiling char_length character_length coalesce concat concat_ws convert
          current_date current_time current_timestamp date date_part date_trunc extract floor
          greatest ifnull least left length localtimestamp locate lower lpad ltrim mod now nullif
          nvl overlay position power replace right round rpad rtrim sign sqrt substr substring
          to_char to_date trim trunc upper
          """);

  /** The other common functions that touch no table. Sequences are not tracked. */
  private static final Set<String> OTHERS =
      Tokens.words(
          """
          array_agg avg bool_and bool_or count current_database current_schema currval database
          dateadd datediff day decode dense_rank every first_value gen_random_uuid generate_series
          getdate group_concat if json_agg json_array json_arrayagg json_build_object json_object
          jsonb_agg lag last_insert_id last_value lastval lead listagg max md5 min month newid
          nextval rand random random_uuid rank row_number scope_identity set_config setval
          string_agg sum sysdate system_range unnest uuid version year
          """);

  /** These run a query, or reach data, that their arguments name. */
  private static final Set<String> INDIRECT =
      Tokens.words(
          """
          csvread csvwrite cursor_to_xml database_to_xml database_to_xml_and_xmlschema link_schema
          lo_get lo_open lo_put lo_unlink loread lowrite query_to_xml query_to_xml_and_xmlschema
          schema_to_xml schema_to_xml_and_xmlschema table_to_xml table_to_xml_and_xmlschema
          ts_rewrite ts_stat
          """);

  private BuiltIns() {}

  public static boolean isCommon(String function) {
    return SCALAR.contains(function) || OTHERS.contains(function);
  }

  public static boolean isIndirect(String function) {
    return INDIRECT.contains(function);
  }
}
