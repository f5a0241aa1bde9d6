package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.internal.options.Kind;
import java.lang.reflect.Field;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Chooses the plan of each class, once. */
final class CopyPlans {
  /** The plan of all classes whose objects are never copied. */
  static final CopyPlan SHARED =
      new Guard(null, object -> "is shared") {
        @Override
        boolean shares(Object original) {
          return true;
        }
      };

  private static final PerClass<CopyPlan> KNOWN = new PerClass<>(CopyPlans::choose);

  private static final PerClass<CopyPlan> VERBATIM = new PerClass<>(CopyPlans::chooseVerbatim);

  private CopyPlans() {}

  static CopyPlan of(Object object) {
    return object instanceof String || object instanceof Integer || object instanceof Long
        ? SHARED
        : KNOWN.get(object.getClass());
  }

  /**
   * Returns the plan that copies all fields of an object, also the transient ones, and runs none of
   * its serialization code. Where that cannot be done, it is the usual plan.
   */
  static CopyPlan verbatim(Object object) {
    return VERBATIM.get(object.getClass());
  }

  /**
   * Says whether an object is copied verbatim. A part with a readResolve may be a singleton, which
   * only that method can give back.
   *
   * @param marked whether its usual copy would not equal it
   * @param inherited whether that holds for an object that it is a part of
   */
  static boolean takesAllFields(Object object, boolean marked, boolean inherited) {
    return marked || (inherited && Layout.of(object.getClass()).readResolve == null);
  }

  private static CopyPlan chooseVerbatim(Class<?> type) {
    CopyPlan usual = KNOWN.get(type);
    return usual instanceof FieldsPlan || usual instanceof SerializedPlan
        ? requireNonNullElse(allFields(type), usual)
        : usual;
  }

  /** Returns the plan that takes all fields of a class's objects, or null if none can. */
  static @Nullable CopyPlan allFields(Class<?> type) {
    return !type.isRecord()
            && !type.isHidden()
            && !Layout.isJdk(type)
            && !LiveObjects.isLive(type)
            && !LiveObjects.mayBeLazy(type)
            && Layout.of(type).closed.isEmpty()
        ? new FieldsPlan(Layout.verbatim(type))
        : null;
  }

  /**
   * Returns the plan by which objects are stored, which takes apart even those that copies share.
   */
  static CopyPlan stored(Class<?> type) {
    if (Proxy.isProxyClass(type)) {
      return refusing(
          type,
          "a proxy for "
              + Stream.of(type.getInterfaces()).map(Class::getName).toList()
              + "; store the data behind it");
    }
    try {
      CopyPlan usual = KNOWN.get(type);
      return usual == SHARED
              || isKotlinLazy(type)
              || (Layout.isJdk(type) && !(usual instanceof Guard))
          ? byLayout(Layout.of(type))
          : detached(type, usual);
    } catch (ReflectiveOperationException failure) {
      return refusing(type, "whose class cannot be examined (" + failure + ")");
    }
  }

  /** Returns a plan that also takes a lazy collection which is not loaded, without its session. */
  static CopyPlan detached(Class<?> type, CopyPlan usual) {
    return usual instanceof Guard guard && guard.plan != null && LiveObjects.isLazyCollection(type)
        ? guard.plan
        : usual;
  }

  /** Returns why an object cannot be copied, whatever its parts are, or null. */
  static @Nullable String refusal(Object object) {
    CopyPlan plan = of(object);
    return plan != SHARED && plan instanceof Guard guard ? guard.objection.apply(object) : null;
  }

  /** As {@link #refusal}, but only for an object that is lazy. */
  static @Nullable String laziness(Object object) {
    return of(object) instanceof Guard guard && guard.plan != null ? refusal(object) : null;
  }

  private static CopyPlan choose(Class<?> type) {
    try {
      if (type.isArray()) {
        return ArrayPlan.of(type);
      } else if (Immutability.isAtom(type)) {
        return SHARED;
      } else if (LiveObjects.isLive(type)) {
        return refusing(type, "which cannot be copied");
      } else if (LiveObjects.mayBeLazy(type)) {
        return new Guard(byLayout(Layout.of(type)), LiveObjects::laziness);
      }
      CopyPlan known =
          Layout.isJdk(type) ? JdkPlans.of(type) : isKotlinLazy(type) ? allFields(type) : null;
      if (known != null) {
        return known;
      }
      return Immutability.isImmutableByDeclaration(type) ? SHARED : byLayout(Layout.of(type));
    } catch (ReflectiveOperationException | LinkageError failure) {
      return refusing(type, "whose class cannot be examined (" + failure + ")");
    }
  }

  /**
   * Its serialization runs the initializer. A copy takes that along instead, which stored bytes
   * cannot.
   */
  private static boolean isKotlinLazy(Class<?> type) {
    return Layout.of(type).replaces && Layout.descendsFrom(type, List.of("kotlin.Lazy"));
  }

  private static CopyPlan byLayout(Layout layout) throws ReflectiveOperationException {
    Class<?> type = layout.type;
    CopyPlan constructed =
        type.isHidden() || (type.isRecord() && !layout.replaces) ? RecordPlan.of(layout) : null;
    if (constructed != null) {
      return constructed;
    } else if (layout.closed.isEmpty() && !layout.streams && !layout.replaces) {
      return new FieldsPlan(layout);
    }
    for (Field field : layout.closed) {
      Class<?> owner = field.getDeclaringClass();
      if (!Layout.isJdk(owner) && !Layout.isSerializable(owner) && !layout.replaces) {
        return refusing(
            type,
            "whose fields are closed; add \"opens %s to dev.escapement;\" to module %s"
                .formatted(owner.getPackageName(), owner.getModule().getName()));
      }
    }
    return layout.serializable
        ? new SerializedPlan(layout)
        : refusing(type, "which is not Serializable, and has state that only the JDK can read");
  }

  private static CopyPlan refusing(Class<?> type, String reason) {
    return new Guard(null, object -> "is a " + type.getName() + ", " + reason);
  }

  /** Refuses the objects to which it has an objection, and leaves the rest to another plan. */
  private static class Guard extends CopyPlan {
    final @Nullable CopyPlan plan;
    final Function<Object, @Nullable String> objection;

    Guard(@Nullable CopyPlan plan, Function<Object, @Nullable String> objection) {
      super(Kind.WRAPPER);
      this.plan = plan;
      this.objection = objection;
    }

    @Override
    ObjectState read(Object original) throws Exception {
      String reason = objection.apply(original);
      if (reason != null || plan == null) {
        throw new UncopyableException(String.valueOf(reason), null);
      }
      return plan.read(original);
    }

    @Override
    Object create(ObjectState image, @Nullable Object[] made) {
      throw new UncopyableException("it names a class whose objects are never stored", null);
    }
  }
}
