package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.annotation.JsonIgnore;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import jakarta.persistence.LockModeType;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Field;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;
import javax.tools.ToolProvider;
import org.hibernate.CacheMode;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.boot.registry.BootstrapServiceRegistryBuilder;
import org.hibernate.cfg.Configuration;

/** A node that runs one release of an application, whose entity is compiled for it. */
final class Release implements AutoCloseable {
  /** What a deploy can change. Each has the text of the source without it, and with it. */
  enum Change {
    DROPPED_COLUMN("public String city;", ""),
    ADDED_COLUMN("", "public String fax;"),
    ORDER_OF_PROPERTIES("phone", "aPhone"),
    OTHER_COLUMN("phone", "email"),
    COLUMN_TYPE("Integer", "String"),
    ENUM_ORDER("NEW, OLD", "OLD, NEW"),
    ENUM_CONSTANT("GONE", "LOST"),
    EMBEDDABLE("public String street;", ""),
    SUBCLASS_COLUMN("public String extra;", ""),
    DISCRIMINATORS("true", "false"),
    CONVERTER_CODE("x", "y"),
    JSON_FIELD("public String colour;", ""),
    COLLECTION_COLUMN("tag", "label"),
    COLLECTION_ORDER("asc", "desc"),
    COLLECTION_RESTRICTION("1 = 1", "tag like '%1'"),
    STRUCTURED_ENTRIES("false", "true"),
    ID_TYPE("Long", "Integer"),
    NATURAL_ID_COLUMN("code", "alias"),
    COLLECTION_NAME("tags", "labels"),
    ENTITY_NAME("Thing", "Item"),
    REGION_NAME("things", "items"),
    COLLECTION_NOT_CACHED("", "//"),
    ENTITY_NOT_CACHED("", "//");

    private final String without;
    private final String with;

    Change(String without, String with) {
      this.without = without;
      this.with = with;
    }
  }

  static final String TABLES =
      """
      create table thing (id int primary key, kind varchar, city varchar, fax varchar,
        phone varchar, email varchar, amount int, state int, street varchar, zip varchar,
        extra varchar, secret varchar, look json, code varchar, alias varchar);
      create table mark (thing int, tag varchar default 't1', label varchar default 'l1');
      insert into thing select x, case x when 1 then 'true' else 'false' end, 'city', 'fax',
        'phone', 'email', 7, x - 1, 'street', 'zip', 'extra', 'secret',
        json '{"colour":"red","size":"big"}', 'code' || x, 'alias' || x from system_range(1, 3);
      insert into mark select mod(x, 3) + 1, 't' || x, 'l' || x from system_range(1, 6)
      """;

  private static final String SOURCE =
      """
      package shop;
      import jakarta.persistence.*;
      import org.hibernate.annotations.CacheConcurrencyStrategy;
      @Entity(name = "Thing") @Table(name = "thing")
      @DiscriminatorColumn(name = "kind") @DiscriminatorValue("" + DISCRIMINATORS)
      ENTITY_NOT_CACHED @org.hibernate.annotations.Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "REGION_NAME")
      ENTITY_NOT_CACHED @org.hibernate.annotations.NaturalIdCache(region = "ids")
      public class ENTITY_NAME {
        public enum State { ENUM_ORDER, ENUM_CONSTANT }
        @Embeddable public static class Address { EMBEDDABLE public String zip; }
        @com.fasterxml.jackson.annotation.JsonIgnoreProperties(ignoreUnknown = true)
        public static class Look {
          JSON_FIELD public String size;
          public boolean equals(Object other) { return other instanceof Look; } // It is never dirty.
        }
        public static class Prefix implements AttributeConverter<String, String> {
          public String convertToDatabaseColumn(String text) { return text.substring(1); }
          public String convertToEntityAttribute(String text) { return "CONVERTER_CODE" + text; }
        }
        @Entity(name = "Special") @DiscriminatorValue("" + !DISCRIMINATORS)
        public static class Special extends ENTITY_NAME { SUBCLASS_COLUMN }
        @Id public ID_TYPE id;
        DROPPED_COLUMN ADDED_COLUMN
        @Column(name = "OTHER_COLUMN") public String ORDER_OF_PROPERTIES;
        public COLUMN_TYPE amount;
        public State state;
        public Address address;
        @Convert(converter = Prefix.class) public String secret;
        @org.hibernate.annotations.JdbcTypeCode(org.hibernate.type.SqlTypes.JSON) public Look look;
        public String code;
        public String alias;
        @ElementCollection @CollectionTable(name = "mark", joinColumns = @JoinColumn(name = "thing"))
        @Column(name = "COLLECTION_COLUMN") @OrderBy("COLLECTION_ORDER")
        @org.hibernate.annotations.SQLRestriction("COLLECTION_RESTRICTION")
        COLLECTION_NOT_CACHED @org.hibernate.annotations.Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "REGION_NAME")
        public java.util.List<String> COLLECTION_NAME;
      }
      """;

  final SessionFactory sessions;
  private final Set<Change> changes;
  private final URLClassLoader classes;
  private final EscapementCacheManager manager;
  private final Class<?> entity;

  Release(Set<Change> changes, Path folder, String url, RemoteOptions remote) throws Exception {
    this.changes = Set.copyOf(changes);
    String naturalId = "public String " + text(Change.NATURAL_ID_COLUMN);
    String source =
        SOURCE.replace(
            naturalId, "@org.hibernate.annotations.NaturalId(mutable = true) " + naturalId);
    for (Change change : Change.values()) {
      source = source.replaceAll("\\b" + change + "\\b", text(change));
    }
    Path output = Files.createTempDirectory(folder, "release");
    Path file = Files.writeString(output.resolve(text(Change.ENTITY_NAME) + ".java"), source);
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(
                    null,
                    null,
                    null,
                    "-proc:none",
                    "-cp",
                    libraries(),
                    "-d",
                    output.toString(),
                    file.toString()))
        .isZero();
    classes = new URLClassLoader(new URL[] {output.toUri().toURL()}, getClass().getClassLoader());
    entity = classes.loadClass("shop." + text(Change.ENTITY_NAME));
    manager = EscapementCacheManager.builder().classLoader(classes).build();
    for (String region : List.of("ids", text(Change.REGION_NAME), "default-query-results-region")) {
      manager.createCache(
          region, new EscapementConfiguration<>().setRemote(remote.withAllowedClasses("shop.*")));
    }
    Configuration configuration =
        new Configuration(new BootstrapServiceRegistryBuilder().applyClassLoader(classes).build())
            .addAnnotatedClass(entity)
            .addAnnotatedClass(classes.loadClass(entity.getName() + "$Special"))
            .setProperty("hibernate.connection.url", url)
            .setProperty("hibernate.generate_statistics", "true")
            .setProperty("hibernate.session.events.log", "false")
            .setProperty("hibernate.cache.region.factory_class", "escapement")
            .setProperty("hibernate.cache.use_query_cache", "true")
            .setProperty("hibernate.cache.use_structured_entries", text(Change.STRUCTURED_ENTRIES));
    configuration.getProperties().put(EscapementRegionFactory.CACHE_MANAGER, manager);
    sessions = configuration.buildSessionFactory();
  }

  private static String libraries() throws Exception {
    List<String> jars = new ArrayList<>();
    for (Class<?> each : List.of(Session.class, LockModeType.class, JsonIgnore.class)) {
      jars.add(
          Path.of(each.getProtectionDomain().getCodeSource().getLocation().toURI()).toString());
    }
    return String.join(File.pathSeparator, jars);
  }

  private String text(Change change) {
    return changes.contains(change) ? change.with : change.without;
  }

  private Object find(Session session, int id) {
    return session.find(
        entity, changes.contains(Change.ID_TYPE) ? (Object) id : (Object) (long) id);
  }

  /** Returns all that the node reads by ids, natural ids and a query. */
  List<String> read(CacheMode mode) {
    List<String> rows = new ArrayList<>();
    Consumer<Function<Session, Object>> add =
        read ->
            sessions.inTransaction(
                session -> {
                  session.setCacheMode(mode);
                  rows.add(show(read.apply(session)));
                });
    for (int id = 1; id <= 3; id++) {
      int row = id;
      // Hibernate's find has a cache mode of its own.
      add.accept(
          session ->
              mode == CacheMode.IGNORE
                  ? session
                      .createSelectionQuery("from Thing where id = " + row, entity)
                      .getSingleResult()
                  : find(session, row));
    }
    add.accept(
        session ->
            session
                .createSelectionQuery("from Thing order by id", entity)
                .setCacheMode(mode)
                .setCacheable(mode != CacheMode.IGNORE)
                .list());
    return rows;
  }

  /** Returns the id that a natural id leads to, or null. */
  @SuppressWarnings({"deprecation", "removal"}) // Hibernate 6 has no other way.
  String idOf(String naturalId) {
    return sessions.fromTransaction(
        session -> {
          Object found = session.bySimpleNaturalId(entity).load(naturalId);
          return found == null ? null : session.getIdentifier(found).toString();
        });
  }

  String naturalIdColumn() {
    return text(Change.NATURAL_ID_COLUMN);
  }

  /** Changes a random property of a random row, or only its collection, to a new number. */
  void write(Random random, int number) {
    sessions.inTransaction(
        session -> {
          Object row = find(session, 1 + random.nextInt(3));
          String name =
              List.of(
                      "code",
                      "alias",
                      "amount",
                      text(Change.ORDER_OF_PROPERTIES),
                      text(Change.COLLECTION_NAME))
                  .get(random.nextInt(5));
          try {
            Field field = entity.getField(name);
            if (field.getType() == List.class) {
              field.set(row, new ArrayList<>(List.of(number + "0", number + "1")));
            } else {
              field.set(row, field.getType() == Integer.class ? (Object) number : "" + number);
            }
          } catch (ReflectiveOperationException failure) {
            throw new LinkageError("The release lacks a field", failure);
          }
        });
  }

  private static String show(Object value) {
    if (value instanceof Collection<?> members) {
      return members.stream().map(Release::show).toList().toString();
    }
    if (value == null || value instanceof Enum || !value.getClass().getName().startsWith("shop.")) {
      return String.valueOf(value);
    }
    Map<String, String> fields = new TreeMap<>();
    for (Field field : value.getClass().getFields()) {
      try {
        fields.put(field.getName(), show(field.get(value)));
      } catch (IllegalAccessException failure) {
        throw new LinkageError("The release lacks a field", failure);
      }
    }
    return value.getClass().getSimpleName() + fields;
  }

  @Override
  public void close() throws IOException {
    sessions.close();
    manager.close();
    classes.close();
  }
}
