package dev.escapement.jdbc.internal.hibernate;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.core.DatabaseTracker.Change;
import dev.escapement.internal.core.DatabaseTracker.Load;
import dev.escapement.jdbc.internal.plan.Parameters;
import dev.escapement.jdbc.internal.plan.Plan;
import dev.escapement.jdbc.internal.schema.FunctionEffects;
import dev.escapement.jdbc.internal.track.Database;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.hibernate.Hibernate;
import org.hibernate.boot.Metadata;
import org.hibernate.collection.spi.PersistentCollection;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.mapping.Collection;
import org.hibernate.mapping.Column;
import org.hibernate.mapping.Component;
import org.hibernate.mapping.Formula;
import org.hibernate.mapping.ManyToOne;
import org.hibernate.mapping.PersistentClass;
import org.hibernate.mapping.Selectable;
import org.hibernate.mapping.Table;
import org.hibernate.mapping.ToOne;
import org.hibernate.mapping.Value;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.proxy.HibernateProxy;
import org.hibernate.proxy.LazyInitializer;
import org.hibernate.type.EntityType;
import org.jspecify.annotations.Nullable;

/**
 * The rows of entities and collections, as queries that would read them. Those are never run, but
 * are understood like any other, so that they name a row just as its writers do.
 */
final class Mappings {
  /** Stands for a query that is the application's own. It cannot be understood. */
  private static final String ANY_QUERY = "call loader()";

  /** The queries of one entity or collection. */
  private static final class Queries {
    /**
     * Each has the id, or the owner's key, as its parameters. The first finds a row of an entity.
     */
    final List<String> byKey = new ArrayList<>();

    /** What its formulas and restrictions read. */
    final List<String> others = new ArrayList<>();

    /** What decides whether an association is null, although that is no column of the entity. */
    final List<String> associated = new ArrayList<>();

    /** Whether rows can be part of it and yet be left out. */
    boolean isRestricted;

    /** What may write the rows of an entity and of its collections. Each takes the id. */
    final Map<Writing, List<String>> writes = new EnumMap<>(Writing.class);

    void add(Writing kind, String... statements) {
      Collections.addAll(writes.computeIfAbsent(kind, first -> new ArrayList<>()), statements);
    }
  }

  private final Database database;
  private final Map<String, Queries> entities = new HashMap<>();
  private final Map<String, Queries> collections = new HashMap<>();

  Mappings(Metadata metadata, Database database) {
    this.database = database;
    for (PersistentClass entity : metadata.getEntityBindings()) {
      Queries queries = queriesOf(entity, metadata);
      addWrites(queries, entity);
      entities.put(entity.getEntityName(), queries);
    }
    for (Collection collection : metadata.getCollectionBindings()) {
      collections.put(collection.getRole(), queriesOf(collection, metadata));
    }
  }

  private static Queries queriesOf(PersistentClass entity, Metadata metadata) {
    Queries queries = new Queries();
    List<Table> tables = entity.getTableClosure();
    for (int i = 0; i < tables.size(); i++) {
      if (!tables.get(i).isAbstractUnionTable()) {
        queries.byKey.add(select(tables.get(i), entity.getKeyClosure().get(i)));
      }
    }
    entity
        .getJoinClosure()
        .forEach(join -> queries.byKey.add(select(join.getTable(), join.getKey())));
    entity.getPropertyClosure().forEach(property -> add(queries, property.getValue(), metadata));
    add(queries, entity.getDiscriminator(), metadata);
    restrict(queries, entity.getWhere(), entity.getFilters(), entity.getLoaderName());
    queries.isRestricted |= entity.getSuperclass() != null;
    return queries;
  }

  private static Queries queriesOf(Collection collection, Metadata metadata) {
    Queries queries = new Queries();
    queries.byKey.add(select(collection.getCollectionTable(), collection.getKey()));
    restrict(queries, collection.getWhere(), collection.getFilters(), collection.getLoaderName());
    restrict(queries, collection.getManyToManyWhere(), collection.getManyToManyFilters(), null);
    if (collection.getElement() instanceof ToOne element) {
      PersistentClass target = metadata.getEntityBinding(element.getReferencedEntityName());
      if (queries.isRestricted || queriesOf(target, metadata).isRestricted) {
        addTables(queries.others, target);
      }
    }
    if (!collection.isOneToMany()) {
      add(queries, collection.getElement(), metadata);
    }
    return queries;
  }

  private static void addWrites(Queries queries, PersistentClass entity) {
    List<Table> tables = entity.getTableClosure();
    for (int i = 0; i < tables.size(); i++) {
      addWrites(queries, tables.get(i), entity.getKeyClosure().get(i), false);
    }
    entity
        .getJoinClosure()
        .forEach(join -> addWrites(queries, join.getTable(), join.getKey(), true));
    entity.getPropertyClosure().forEach(property -> addWrites(queries, property.getValue()));
  }

  private static void addWrites(Queries queries, Value value) {
    if (value instanceof Component parts) {
      parts.getProperties().forEach(part -> addWrites(queries, part.getValue()));
    } else if (value instanceof Collection collection && !collection.isInverse()) {
      boolean byId = !collection.isOneToMany() && collection.getReferencedPropertyName() == null;
      addWrites(queries, collection.getCollectionTable(), byId ? collection.getKey() : null, true);
    }
  }

  /**
   * Adds the writes of one table.
   *
   * @param key null if the id does not tell the rows
   * @param isPart whether a merge may delete rows
   */
  private static void addWrites(Queries queries, Table table, @Nullable Value key, boolean isPart) {
    if (table.isAbstractUnionTable() || table.getSubselect() != null) {
      return;
    }
    String name = quoted(table.getName());
    if (key == null || key.hasFormula()) {
      for (Writing kind : Writing.values()) {
        queries.add(kind, "delete from " + name);
      }
      return;
    }
    List<String> columns = key.getColumns().stream().map(each -> quoted(each.getName())).toList();
    String where = " where " + String.join(" = ? and ", columns) + " = ?";
    String marks = String.join(", ", Collections.nCopies(columns.size(), "?"));
    String insert =
        "insert into " + name + " (" + String.join(", ", columns) + ") values (" + marks + ")";
    String update = "update " + name + " set " + columns.get(0) + " = " + columns.get(0) + where;
    String delete = "delete from " + name + where;
    queries.add(Writing.PERSIST, insert);
    queries.add(Writing.MERGE, insert, isPart ? delete : update);
    queries.add(Writing.REMOVE, delete);
  }

  private static String select(Table table, @Nullable Value key) {
    String from =
        table.getSubselect() == null ? quoted(table.getName()) : "(" + table.getSubselect() + ") t";
    String columns =
        key == null || key.hasFormula()
            ? "true"
            : key.getColumns().stream()
                .map(column -> quoted(column.getName()) + " = ?")
                .collect(Collectors.joining(" and "));
    return "select 1 from " + from + " where " + columns;
  }

  private static String quoted(String name) {
    return '"' + name + '"';
  }

  private static void addTables(List<String> queries, PersistentClass entity) {
    entity.getTableClosure().forEach(table -> queries.add(select(table, null)));
    entity.getJoinClosure().forEach(join -> queries.add(select(join.getTable(), null)));
  }

  private static void add(Queries queries, @Nullable Value value, Metadata metadata) {
    if (value instanceof Component parts) {
      parts.getProperties().forEach(part -> add(queries, part.getValue(), metadata));
    } else if (value != null) {
      for (Selectable selectable : value.getSelectables()) {
        String sql =
            selectable instanceof Formula formula
                ? formula.getFormula()
                : ((Column) selectable).getCustomRead();
        if (sql != null) {
          queries.others.add("select (" + sql + ")");
        }
      }
    }
    if (value instanceof ToOne association
        && !(value instanceof ManyToOne usual
            && !usual.isIgnoreNotFound()
            && usual.isReferenceToPrimaryKey())) {
      addTables(
          queries.associated, metadata.getEntityBinding(association.getReferencedEntityName()));
    }
  }

  private static void restrict(
      Queries queries, @Nullable String where, List<?> filters, @Nullable String loader) {
    List<String> conditions = new ArrayList<>();
    conditions.add(where);
    filters.forEach(filter -> conditions.add(conditionOf(filter)));
    conditions.stream()
        .filter(condition -> condition != null && !condition.isBlank())
        .forEach(condition -> queries.others.add("select (" + condition + ")"));
    if (loader != null) {
      queries.others.add(ANY_QUERY);
    }
    queries.isRestricted |= (where != null && !where.isBlank()) || !filters.isEmpty();
  }

  /** The class of a filter is in another package in Hibernate 6. */
  private static @Nullable String conditionOf(Object filter) {
    try {
      return (String) filter.getClass().getMethod("getCondition").invoke(filter);
    } catch (ReflectiveOperationException failure) {
      throw new IllegalStateException("This version of Hibernate is not supported", failure);
    }
  }

  private static Parameters parametersOf(
      ModelPart type, @Nullable Object key, SharedSessionContractImplementor session) {
    Parameters parameters = new Parameters();
    if (key != null) {
      int[] count = {0};
      type.breakDownJdbcValues(
          key, (index, value, column) -> parameters.set(++count[0], value), session);
    }
    return parameters;
  }

  private void read(Load load, String sql, Parameters key, boolean found) {
    Plan plan = database.planOf(sql);
    if (plan == null) {
      load.readAnything();
    } else if (found) {
      plan.readFound(load, key);
    } else {
      var unused = plan.read(load, key, false);
    }
  }

  /** Takes null for a query that is not known. */
  void readQuery(Load load, @Nullable String sql) {
    read(load, sql == null ? ANY_QUERY : sql, Parameters.UNKNOWN, false);
  }

  private Queries of(EntityPersister persister) {
    return requireNonNull(entities.get(persister.getEntityName()));
  }

  private record Identity(EntityPersister persister, @Nullable Object id) {
    /** Takes an entity or a proxy, which it does not initialize. */
    static Identity of(Object entity, SharedSessionContractImplementor session) {
      LazyInitializer proxy = HibernateProxy.extractLazyInitializer(entity);
      if (proxy != null) {
        return new Identity(
            session.getFactory().getMappingMetamodel().getEntityDescriptor(proxy.getEntityName()),
            proxy.getInternalIdentifier());
      }
      EntityEntry entry = session.getPersistenceContextInternal().getEntry(entity);
      EntityPersister persister =
          entry == null ? session.getEntityPersister(null, entity) : entry.getPersister();
      return new Identity(persister, persister.getIdentifier(entity, session));
    }
  }

  /** Notes what a flush may write for an entity or a proxy. */
  void write(Change change, Object entity, Writing kind, SharedSessionContractImplementor session) {
    Identity row =
        Identity.of(Hibernate.isInitialized(entity) ? Hibernate.unproxy(entity) : entity, session);
    Parameters key = parametersOf(row.persister.getIdentifierMapping(), row.id, session);
    for (String sql : of(row.persister).writes.getOrDefault(kind, List.of())) {
      Plan plan = database.planOf(sql);
      if (plan == null || plan.reach == FunctionEffects.WRITES_ANYTHING) {
        change.writeEverything();
      } else {
        plan.write(change, key);
      }
    }
  }

  /** Takes an entity or a proxy, which it does not initialize. */
  void readEntity(Load load, Object entity, SharedSessionContractImplementor session) {
    Identity row = Identity.of(entity, session);
    readEntity(load, row.persister, row.id, session);
  }

  void readEntity(
      Load load,
      EntityPersister persister,
      @Nullable Object id,
      SharedSessionContractImplementor session) {
    Queries queries = of(persister);
    Parameters key = parametersOf(persister.getIdentifierMapping(), id, session);
    queries.byKey.forEach(sql -> read(load, sql, key, queries.byKey.size() == 1));
    queries.others.forEach(sql -> readQuery(load, sql));
  }

  /** As {@link #readEntity}, for one whose associations have been resolved. */
  void readHeld(
      Load load,
      EntityPersister persister,
      @Nullable Object id,
      SharedSessionContractImplementor session) {
    readEntity(load, persister, id, session);
    of(persister).associated.forEach(sql -> readQuery(load, sql));
  }

  /** Says whether a query of a load may have returned an entity. */
  boolean mayHaveBeenRead(
      Load load,
      EntityPersister persister,
      @Nullable Object id,
      SharedSessionContractImplementor session) {
    Parameters key = parametersOf(persister.getIdentifierMapping(), id, session);
    for (String sql : of(persister).byKey) {
      Plan plan = database.planOf(sql);
      if (plan == null || plan.mayHaveBeenRead(load, key)) {
        return true;
      }
    }
    return false;
  }

  static CollectionPersister persisterOf(
      PersistentCollection<?> collection, SharedSessionContractImplementor session) {
    return session.getFactory().getMappingMetamodel().getCollectionDescriptor(collection.getRole());
  }

  private boolean showsEach(EntityPersister elements) {
    return !of(elements).isRestricted && elements.getSoftDeleteMapping() == null;
  }

  /** Takes one that is initialized. */
  @SuppressWarnings({"deprecation", "removal"}) // The types, which Hibernate's own cascades use.
  void readCollection(
      Load load, PersistentCollection<?> collection, SharedSessionContractImplementor session) {
    CollectionPersister persister = persisterOf(collection, session);
    Queries queries = requireNonNull(collections.get(persister.getRole()));
    Parameters key =
        parametersOf(
            persister.getAttributeMapping().getKeyDescriptor(), collection.getKey(), session);
    boolean showsAll =
        persister.isOneToMany()
            && !queries.isRestricted
            && persister.getElementType() instanceof EntityType type
            && showsEach(
                session
                    .getFactory()
                    .getMappingMetamodel()
                    .getEntityDescriptor(type.getAssociatedEntityName()));
    read(load, queries.byKey.get(0), key, showsAll);
    queries.others.forEach(sql -> readQuery(load, sql));
    queries.associated.forEach(sql -> readQuery(load, sql));
    if (persister.getElementType().isEntityType()) {
      for (Iterator<?> entries = collection.entries(persister); entries.hasNext(); ) {
        Object element = collection.getElement(entries.next());
        if (element != null) {
          readEntity(load, element, session);
        }
      }
    }
  }
}
