package dev.escapement.internal.concurrent;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** Finds handles for a class's own fields, and sets up static ones. */
public final class Fields {
  private Fields() {}

  /**
   * Runs the initializers of classes now. One that a later call began on a full stack or heap would
   * fail, and leave its class unusable for good.
   */
  public static void initialize(MethodHandles.Lookup lookup, Class<?>... types) {
    try {
      for (Class<?> type : types) {
        lookup.ensureInitialized(type);
      }
    } catch (IllegalAccessException hidden) {
      throw new LinkageError(hidden.getMessage(), hidden);
    }
  }

  public static VarHandle find(MethodHandles.Lookup lookup, String name, Class<?> type) {
    try {
      return lookup.findVarHandle(lookup.lookupClass(), name, type);
    } catch (ReflectiveOperationException missing) {
      throw new LinkageError("No field " + name + " in " + lookup.lookupClass(), missing);
    }
  }
}
