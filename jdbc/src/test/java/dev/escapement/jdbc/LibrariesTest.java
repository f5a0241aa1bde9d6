package dev.escapement.jdbc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.jooq.impl.DSL.field;
import static org.jooq.impl.DSL.name;
import static org.jooq.impl.DSL.table;

import java.util.List;
import java.util.Locale;
import org.apache.ibatis.annotations.Select;
import org.apache.ibatis.annotations.Update;
import org.apache.ibatis.mapping.Environment;
import org.apache.ibatis.session.Configuration;
import org.apache.ibatis.session.ExecutorType;
import org.apache.ibatis.session.SqlSession;
import org.apache.ibatis.session.SqlSessionFactory;
import org.apache.ibatis.session.SqlSessionFactoryBuilder;
import org.apache.ibatis.transaction.jdbc.JdbcTransactionFactory;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Name;
import org.jooq.SQLDialect;
import org.jooq.Table;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;

class LibrariesTest extends OnShop {
  private static Name quoted(String qualified) {
    return name(
        (Databases.POSTGRES ? qualified : qualified.toUpperCase(Locale.ROOT)).split("\\.", -1));
  }

  @Test
  void jooq() {
    DSLContext sql =
        DSL.using(node.tracked, Databases.POSTGRES ? SQLDialect.POSTGRES : SQLDialect.H2);
    Table<?> product = table(quoted("public.product"));
    Field<Long> id = field(quoted("public.product.id"), Long.class);
    Field<Integer> price = field(quoted("public.product.price"), Integer.class);
    for (long key : List.of(1L, 2L)) {
      node.load("" + key, () -> sql.select(price).from(product).where(id.eq(key)).fetchOne(price));
    }
    sql.transaction(
        within ->
            within.dsl().update(product).set(price, price.plus(1)).where(id.eq(1L)).execute());
    assertThat(held("1", "2")).containsExactly("2");
    sql.insertInto(product).set(price, 5).returning(id).fetch();
    assertThat(held("2")).containsExactly("2");
    sql.deleteFrom(table(quoted("label"))).execute();
    sql.deleteFrom(product).where(price.gt(15)).execute();
    assertThat(held("2")).isEmpty();
    assertThat(warnings()).isEmpty();
  }

  interface Products {
    @Select("select price from product where id = #{id}")
    int price(long id);

    @Update("update product set price = price + 1 where id = #{id}")
    void raise(long id);
  }

  @Test
  void myBatis() {
    Configuration configuration =
        new Configuration(new Environment("test", new JdbcTransactionFactory(), node.tracked));
    configuration.addMapper(Products.class);
    SqlSessionFactory sessions = new SqlSessionFactoryBuilder().build(configuration);
    for (long key : List.of(1L, 2L)) {
      try (SqlSession session = sessions.openSession()) {
        node.load("" + key, () -> session.getMapper(Products.class).price(key));
      }
    }
    try (SqlSession session = sessions.openSession(ExecutorType.BATCH)) {
      session.getMapper(Products.class).raise(1);
      session.commit();
    }
    assertThat(held("1", "2")).containsExactly("2");
    assertThat(warnings()).isEmpty();
  }
}
