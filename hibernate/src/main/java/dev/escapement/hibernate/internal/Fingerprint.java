package dev.escapement.hibernate.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.EntityValuedModelPart;
import org.hibernate.metamodel.mapping.JdbcMapping;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.type.CustomType;
import org.hibernate.type.descriptor.converter.spi.JpaAttributeConverter;
import org.jspecify.annotations.Nullable;

/**
 * A hash of whatever decides how rows become entries, which is alike in every JVM. It errs on the
 * side of telling mappings apart, since that costs only misses.
 */
final class Fingerprint {
  private final StringBuilder text = new StringBuilder();
  private final Set<Class<?>> described = new HashSet<>();

  Fingerprint add(@Nullable Object... facts) {
    text.append(Arrays.deepToString(facts));
    return this;
  }

  long hash() {
    UUID digest = UUID.nameUUIDFromBytes(text.toString().getBytes(UTF_8));
    return digest.getMostSignificantBits() ^ digest.getLeastSignificantBits();
  }

  /** Adds an entity with its subclasses. */
  Fingerprint entity(EntityPersister root) {
    for (String name : new TreeSet<>(root.getSubclassEntityNames())) {
      EntityPersister entity = root.getFactory().getMappingMetamodel().getEntityDescriptor(name);
      add(name, entity.getDiscriminatorSQLValue(), entity.getPropertyLaziness());
      add(entity.getCacheEntryStructure().getClass(), entity.canUseReferenceCacheEntries());
      classFiles(entity.getMappedClass());
      part(entity.getIdentifierMapping()).part(entity.getDiscriminatorMapping());
      entity.getAttributeMappings().forEach(this::part);
    }
    return this;
  }

  /** Adds a collection. The entity that it holds counts, for its restrictions and order. */
  Fingerprint collection(CollectionPersister role) {
    PluralAttributeMapping mapping = role.getAttributeMapping();
    add(role.getCollectionSpaces(), role.getCollectionSemantics().getCollectionClassification());
    add(role.getCacheEntryStructure().getClass());
    classFiles(role.getOwnerEntityPersister().getMappedClass());
    classFiles(mapping.getDeclaringType().getJavaType().getJavaTypeClass());
    classFiles(mapping.getElementDescriptor().getJavaType().getJavaTypeClass());
    return part(mapping.getKeyDescriptor())
        .part(mapping.getIdentifierDescriptor())
        .part(mapping.getIndexDescriptor())
        .part(mapping.getElementDescriptor());
  }

  /** Adds an attribute or id, with its columns and their types. */
  Fingerprint part(@Nullable ModelPart part) {
    if (part == null) {
      return add("none");
    }
    add(part.getPartName(), part.getClass());
    if (part instanceof PluralAttributeMapping) {
      return this;
    } else if (part instanceof EmbeddableValuedModelPart embedded) {
      classFiles(embedded.getJavaType().getJavaTypeClass());
      embedded.getEmbeddableTypeDescriptor().getAttributeMappings().forEach(this::part);
    } else if (part instanceof EntityValuedModelPart other) {
      add(other.getEntityMappingType().getEntityName());
      part(other.getEntityMappingType().getIdentifierMapping());
    }
    part.forEachSelectable(
        (index, column) -> {
          add(column.getContainingTableExpression(), column.getSelectionExpression());
          add(column.getCustomReadExpression()).type(column.getJdbcMapping());
        });
    return this;
  }

  private void type(JdbcMapping type) {
    add(type.getJdbcType().getDefaultSqlTypeCode());
    valueType(type.getJavaTypeDescriptor().getJavaType());
    if (type.getValueConverter() instanceof JpaAttributeConverter<?, ?> converter) {
      classFiles(converter.getConverterJavaType().getJavaTypeClass());
    }
    if (type instanceof CustomType<?> custom) {
      classFiles(custom.getUserType().getClass());
    }
  }

  /** A column's value may be cached as JSON or as bytes, so the types of its fields count too. */
  private void valueType(Type type) {
    add(type.getTypeName());
    if (type instanceof ParameterizedType generic) {
      valueType(generic.getRawType());
      Arrays.stream(generic.getActualTypeArguments()).forEach(this::valueType);
    } else if (type instanceof Class<?> array && array.isArray()) {
      valueType(array.getComponentType());
    } else if (type instanceof Class<?> plain && isApplications(plain) && described.add(plain)) {
      classFiles(plain);
      Arrays.stream(plain.getDeclaredFields())
          .filter(field -> !field.isSynthetic() && !Modifier.isStatic(field.getModifiers()))
          .sorted(Comparator.comparing(Field::getName))
          .forEach(field -> add(field.getName()).valueType(field.getGenericType()));
      add(plain.isEnum() ? Arrays.stream(plain.getFields()).map(Field::getName).toList() : null);
      valueType(plain.getSuperclass() == null ? Object.class : plain.getGenericSuperclass());
    }
  }

  /** Class files hold what the mapping model does not tell: annotations, and a converter's code. */
  private void classFiles(@Nullable Class<?> type) {
    for (; type != null && isApplications(type); type = type.getSuperclass()) {
      String file = "/" + type.getName().replace('.', '/') + ".class";
      try (InputStream bytes = type.getResourceAsStream(file)) {
        add(file, bytes == null ? null : UUID.nameUUIDFromBytes(bytes.readAllBytes()));
      } catch (IOException unreadable) {
        throw new UncheckedIOException(unreadable);
      }
    }
  }

  private static boolean isApplications(Class<?> type) {
    return type.getClassLoader() != null && !type.getName().startsWith("java.");
  }
}
