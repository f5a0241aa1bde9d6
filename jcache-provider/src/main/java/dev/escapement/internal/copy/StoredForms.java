package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.copy.StoredForm.Use;
import dev.escapement.internal.options.Kind;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Finds the form of each class, for those that a cache allows. */
final class StoredForms {
  /** The form of an object that has itself replaced by another, which is its one part. */
  static final StoredForm.Composite STAND_IN =
      new StoredForm.Composite(Object.class, StoredForm.STAND_IN, new Unwrapping(null)) {
        @Override
        void writeHead(ObjectState image, GraphWriter writer) {}

        @Override
        ObjectState readHead(GraphReader reader) {
          return new ObjectState(plan, null, reader.parts(1));
        }
      };

  /** The form of a whole value in one stream, which a cycle of self-reading objects needs. */
  static final StoredForm.Composite STREAM =
      new StoredForm.Composite(
          Object.class, StoredForm.STREAM, new Unwrapping(StoredForms::isInStream)) {
        @Override
        void writeHead(ObjectState image, GraphWriter writer) {
          ((SerialForm) requireNonNull(image.state)).store(writer);
          writer.out.unsigned(image.parts.length);
        }

        @Override
        ObjectState readHead(GraphReader reader) throws Exception {
          return new ObjectState(plan, SerialForm.load(reader), reader.parts(reader.in.count()));
        }
      };

  static final StoredForm.Leaf CLASS =
      new StoredForm.Leaf(Class.class, StoredForm.CLASS, false) {
        @Override
        void write(Object object, GraphWriter writer) {
          writer.writeClass((Class<?>) object);
        }

        @Override
        Object read(GraphReader reader) throws Exception {
          return reader.readClass();
        }
      };

  private static final List<Class<?>> PRIMITIVES =
      List.of(
          boolean.class,
          byte.class,
          char.class,
          short.class,
          int.class,
          long.class,
          float.class,
          double.class,
          void.class);

  private final GraphFormat.Classes classes;
  private final Map<Class<?>, StoredForm> usual = new ConcurrentHashMap<>();
  private final Map<Class<?>, StoredForm> verbatim = new ConcurrentHashMap<>();
  private final Map<Class<?>, StoredForm> themselves = new ConcurrentHashMap<>();
  private final Map<Long, StoredForm> byShape = new ConcurrentHashMap<>();

  StoredForms(GraphFormat.Classes classes) {
    this.classes = classes;
  }

  private static boolean isInStream(Object object) {
    return object instanceof Serializable && !CopyPlans.of(object).shares(object);
  }

  /** Returns a form for writing. A reader may still find its class not to be allowed. */
  StoredForm of(Class<?> type, Use use) {
    Map<Class<?>, StoredForm> known =
        use == Use.USUAL ? usual : use == Use.VERBATIM ? verbatim : themselves;
    StoredForm form = known.get(type);
    if (form == null) {
      form = choose(type, use);
      known.put(type, form);
    }
    return form;
  }

  /** Returns why no entry may name a class, or null. */
  @Nullable String refusal(Class<?> type) {
    boolean harmless =
        type.isArray() || type.isPrimitive() || (type.isEnum() && Layout.isJdk(type));
    return harmless ? null : classes.refusal(type.getName());
  }

  /** Returns the form that has been read before with this shape, or null. */
  @Nullable StoredForm withShape(long shape) {
    return byShape.get(shape);
  }

  /** Returns the form of a stored class. None of the class's code runs unless it is allowed. */
  StoredForm named(String name, Use use, long shape) throws IOException, ClassNotFoundException {
    Class<?> type = classNamed(name);
    String refusal = refusal(type);
    if (refusal != null) {
      throw new InvalidObjectException(refusal);
    }
    StoredForm form = of(type, use);
    if (form.shape != shape || form.code != StoredForm.NEW_CLASS) {
      throw new InvalidObjectException("it was written for another version of " + name);
    }
    byShape.put(shape, form);
    return form;
  }

  private Class<?> classNamed(String name) throws ClassNotFoundException {
    for (Class<?> primitive : PRIMITIVES) {
      if (primitive.getName().equals(name)) {
        return primitive;
      }
    }
    return classes.load(name);
  }

  private static StoredForm choose(Class<?> type, Use use) {
    if (use == Use.ITSELF) {
      return new Itself(type);
    }
    StoredForm fixed = type == Class.class ? CLASS : ScalarForms.of(type);
    if (fixed == null && !type.isArray() && Layout.isJdk(type)) {
      fixed = JdkContainers.of(type);
    }
    if (fixed != null) {
      return fixed;
    } else if (Enum.class.isAssignableFrom(type)) {
      return new OfEnum(type.isEnum() ? type : type.getSuperclass());
    } else if (type.isArray()) {
      return new OfParts(type, Use.USUAL, "", ArrayPlan.of(type), -1);
    }
    CopyPlan plan = use == Use.VERBATIM ? CopyPlans.allFields(type) : null;
    if (plan != null) {
      Layout layout = Layout.verbatim(type);
      return new OfParts(type, use, ClassSignatures.of(layout), plan, layout.fields.size());
    }
    plan = CopyPlans.stored(type);
    if (plan instanceof SerializedPlan serialized) {
      return new OfSerialized(type, serialized);
    }
    Layout layout = Layout.of(type);
    return new OfParts(
        type,
        Use.USUAL,
        ClassSignatures.of(layout),
        plan,
        layout.fields.size() + layout.closed.size());
  }

  private static final class Itself extends StoredForm {
    Itself(Class<?> type) {
      super(type, Use.ITSELF, ClassSignatures.inStream(type));
    }
  }

  /** A constant is stored by its name, so that others may come and go. */
  private static final class OfEnum extends StoredForm.Leaf {
    private final Map<String, Object> constants = new HashMap<>();

    OfEnum(Class<?> type) {
      super(type, Use.USUAL, "enum");
      for (Object constant : type.getEnumConstants()) {
        constants.put(((Enum<?>) constant).name(), constant);
      }
    }

    @Override
    void write(Object object, GraphWriter writer) {
      writer.out.text(((Enum<?>) object).name());
    }

    @Override
    Object read(GraphReader reader) throws InvalidObjectException {
      String name = reader.in.text();
      Object constant = constants.get(name);
      if (constant == null) {
        throw new InvalidObjectException(type.getName() + " has no constant " + name);
      }
      return constant;
    }
  }

  /** For arrays, records and ordinary objects. */
  private static final class OfParts extends StoredForm.Composite {
    /** How many parts each object has, or -1 for arrays. */
    private final int count;

    OfParts(Class<?> type, Use use, String layout, CopyPlan plan, int count) {
      super(type, use, layout, plan);
      this.count = count;
    }

    @Override
    void writeHead(ObjectState image, GraphWriter writer) {
      if (count < 0) {
        writer.out.unsigned(image.parts.length);
      }
    }

    @Override
    ObjectState readHead(GraphReader reader) {
      return new ObjectState(plan, null, reader.parts(count < 0 ? reader.in.count() : count));
    }
  }

  /** For classes with their own serialization code. */
  private static final class OfSerialized extends StoredForm.Composite {
    OfSerialized(Class<?> type, SerializedPlan plan) {
      super(type, Use.USUAL, "stream " + ClassSignatures.inStream(type), plan);
    }

    @Override
    void writeHead(ObjectState image, GraphWriter writer) {
      requireNonNull(SerializedPlan.formOf(image)).store(writer);
      writer.out.unsigned(image.parts.length);
    }

    @Override
    ObjectState readHead(GraphReader reader) throws Exception {
      return ((SerializedPlan) plan)
          .imageOf(SerialForm.load(reader), reader.parts(reader.in.count()));
    }
  }

  /** Gives an image's one part, or else what its stream holds. */
  private static final class Unwrapping extends CopyPlan {
    private final @Nullable Predicate<Object> keeps;

    Unwrapping(@Nullable Predicate<Object> keeps) {
      super(Kind.CUSTOM);
      this.keeps = keeps;
    }

    @Override
    ObjectState read(Object original) throws IOException {
      List<@Nullable Object> parts = new ArrayList<>();
      SerialForm form = SerialForm.write(new Object[] {original}, requireNonNull(keeps), parts);
      return new ObjectState(this, form, parts.toArray());
    }

    @Override
    @Nullable Object create(ObjectState image, @Nullable Object[] made) throws Exception {
      return image.state instanceof SerialForm form
          ? ((Object[]) requireNonNull(form.read(part -> image.part(part, made))))[0]
          : image.part(0, made);
    }
  }
}
