package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.copy.Form.Use;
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
final class Forms {
  /** The form of an object that has itself replaced by another, which is its one part. */
  static final Form.Composite STAND_IN =
      new Form.Composite(Object.class, Form.STAND_IN, new Unwrapping(null)) {
        @Override
        void writeHead(Image image, GraphWriter writer) {}

        @Override
        Image readHead(GraphReader reader) {
          return new Image(plan, null, reader.parts(1));
        }
      };

  /** The form of a whole value in one stream, which a cycle of self-reading objects needs. */
  static final Form.Composite STREAM =
      new Form.Composite(Object.class, Form.STREAM, new Unwrapping(Forms::isInStream)) {
        @Override
        void writeHead(Image image, GraphWriter writer) {
          ((SerialForm) requireNonNull(image.state)).store(writer);
          writer.out.unsigned(image.parts.length);
        }

        @Override
        Image readHead(GraphReader reader) throws Exception {
          return new Image(plan, SerialForm.load(reader), reader.parts(reader.in.count()));
        }
      };

  static final Form.Leaf CLASS =
      new Form.Leaf(Class.class, Form.CLASS, false) {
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
  private final Map<Class<?>, Form> usual = new ConcurrentHashMap<>();
  private final Map<Class<?>, Form> verbatim = new ConcurrentHashMap<>();
  private final Map<Class<?>, Form> themselves = new ConcurrentHashMap<>();
  private final Map<Long, Form> byShape = new ConcurrentHashMap<>();

  Forms(GraphFormat.Classes classes) {
    this.classes = classes;
  }

  private static boolean isInStream(Object object) {
    return object instanceof Serializable && !Plans.of(object).shares(object);
  }

  /** Returns a form for writing. A reader may still find its class not to be allowed. */
  Form of(Class<?> type, Use use) {
    Map<Class<?>, Form> known =
        use == Use.USUAL ? usual : use == Use.VERBATIM ? verbatim : themselves;
    Form form = known.get(type);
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
  @Nullable Form withShape(long shape) {
    return byShape.get(shape);
  }

  /** Returns the form of a stored class. None of the class's code runs unless it is allowed. */
  Form named(String name, Use use, long shape) throws IOException, ClassNotFoundException {
    Class<?> type = classNamed(name);
    String refusal = refusal(type);
    if (refusal != null) {
      throw new InvalidObjectException(refusal);
    }
    Form form = of(type, use);
    if (form.shape != shape || form.code != Form.NEW_CLASS) {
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

  private static Form choose(Class<?> type, Use use) {
    if (use == Use.ITSELF) {
      return new Itself(type);
    }
    Form fixed = type == Class.class ? CLASS : Atoms.of(type);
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
    Plan plan = use == Use.VERBATIM ? Plans.allFields(type) : null;
    if (plan != null) {
      Layout layout = Layout.verbatim(type);
      return new OfParts(type, use, Shapes.of(layout), plan, layout.fields.size());
    }
    plan = Plans.stored(type);
    if (plan instanceof SerializedPlan serialized) {
      return new OfSerialized(type, serialized);
    }
    Layout layout = Layout.of(type);
    return new OfParts(
        type, Use.USUAL, Shapes.of(layout), plan, layout.fields.size() + layout.closed.size());
  }

  private static final class Itself extends Form {
    Itself(Class<?> type) {
      super(type, Use.ITSELF, Shapes.inStream(type));
    }
  }

  /** A constant is stored by its name, so that others may come and go. */
  private static final class OfEnum extends Form.Leaf {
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
  private static final class OfParts extends Form.Composite {
    /** How many parts each object has, or -1 for arrays. */
    private final int count;

    OfParts(Class<?> type, Use use, String layout, Plan plan, int count) {
      super(type, use, layout, plan);
      this.count = count;
    }

    @Override
    void writeHead(Image image, GraphWriter writer) {
      if (count < 0) {
        writer.out.unsigned(image.parts.length);
      }
    }

    @Override
    Image readHead(GraphReader reader) {
      return new Image(plan, null, reader.parts(count < 0 ? reader.in.count() : count));
    }
  }

  /** For classes with their own serialization code. */
  private static final class OfSerialized extends Form.Composite {
    OfSerialized(Class<?> type, SerializedPlan plan) {
      super(type, Use.USUAL, "stream " + Shapes.inStream(type), plan);
    }

    @Override
    void writeHead(Image image, GraphWriter writer) {
      requireNonNull(SerializedPlan.formOf(image)).store(writer);
      writer.out.unsigned(image.parts.length);
    }

    @Override
    Image readHead(GraphReader reader) throws Exception {
      return ((SerializedPlan) plan)
          .imageOf(SerialForm.load(reader), reader.parts(reader.in.count()));
    }
  }

  /** Gives an image's one part, or else what its stream holds. */
  private static final class Unwrapping extends Plan {
    private final @Nullable Predicate<Object> keeps;

    Unwrapping(@Nullable Predicate<Object> keeps) {
      super(Kind.CUSTOM);
      this.keeps = keeps;
    }

    @Override
    Image read(Object original) throws IOException {
      List<@Nullable Object> parts = new ArrayList<>();
      SerialForm form = SerialForm.write(new Object[] {original}, requireNonNull(keeps), parts);
      return new Image(this, form, parts.toArray());
    }

    @Override
    @Nullable Object create(Image image, @Nullable Object[] made) throws Exception {
      return image.state instanceof SerialForm form
          ? ((Object[]) requireNonNull(form.read(part -> image.part(part, made))))[0]
          : image.part(0, made);
    }
  }
}
