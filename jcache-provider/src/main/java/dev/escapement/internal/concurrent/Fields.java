package dev.escapement.internal.concurrent;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** Finds handles for a class's own fields. */
public final class Fields {
  private Fields() {}

  public static VarHandle find(MethodHandles.Lookup lookup, String name, Class<?> type) {
    try {
      return lookup.findVarHandle(lookup.lookupClass(), name, type);
    } catch (ReflectiveOperationException missing) {
      throw new LinkageError("No field " + name + " in " + lookup.lookupClass(), missing);
    }
  }
}
