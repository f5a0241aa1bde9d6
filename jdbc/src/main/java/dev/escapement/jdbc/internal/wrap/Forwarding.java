package dev.escapement.jdbc.internal.wrap;

import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.sql.PreparedStatement;
import java.util.HashMap;
import java.util.Map;

/**
 * Completes an abstract {@link Wrapper}: each method of its JDBC interface that it leaves open goes
 * to its target. Those are some 600 methods, and reflection would cost more than reading a column
 * does, so this writes a subclass whose methods are each one call. The format is that of chapter 4
 * of the JVM's specification.
 */
final class Forwarding {
  private static final int JAVA_17 = 61;
  private static final int ALOAD_0 = 0x2a;
  private static final int ILOAD = 0x15;
  private static final int IRETURN = 0xac;
  private static final int INVOKEVIRTUAL = 0xb6;
  private static final int INVOKESPECIAL = 0xb7;
  private static final int INVOKEINTERFACE = 0xb9;
  private static final int CHECKCAST = 0xc0;

  // The kinds of constants.
  private static final int TEXT = 1;
  private static final int CLASS = 7;
  private static final int METHOD = 10;
  private static final int INTERFACE_METHOD = 11;
  private static final int NAME_AND_TYPE = 12;

  /** The loads and returns of these types follow each other in this order, and then references. */
  private static final String KINDS = "IJFD";

  private final Class<?> base;
  private final Class<?> api;
  private final Bytes constants = new Bytes();
  private final Bytes methods = new Bytes();
  private final Map<String, Integer> texts = new HashMap<>();
  private int constantCount = 1;
  private int methodCount;

  private Forwarding(Class<?> base, Class<?> api) {
    this.base = base;
    this.api = api;
  }

  /** Returns a constructor that takes and returns what the only one of an abstract class does. */
  static MethodHandle complete(Class<?> base, Class<?> api) {
    MethodType type =
        MethodType.methodType(void.class, base.getDeclaredConstructors()[0].getParameterTypes());
    try {
      byte[] file = new Forwarding(base, api).write(type);
      MethodHandles.Lookup made = MethodHandles.lookup().defineHiddenClass(file, true);
      return made.findConstructor(made.lookupClass(), type).asType(type.changeReturnType(base));
    } catch (ReflectiveOperationException failure) {
      throw new LinkageError("No wrapper of " + api.getName() + " can be made", failure);
    }
  }

  private byte[] write(MethodType constructor) throws NoSuchMethodException {
    Bytes code = new Bytes().u1(ALOAD_0);
    int slots = loadArguments(code, constructor);
    code.u1(INVOKESPECIAL).u2(member(METHOD, base, "<init>", constructor));
    method("<init>", constructor, code, slots);
    Map<String, Method> open = new HashMap<>();
    for (Method method : api.getMethods()) {
      if (!Modifier.isStatic(method.getModifiers())
          && base.getMethod(method.getName(), method.getParameterTypes())
              .getDeclaringClass()
              .isInterface()) {
        open.put(method.getName() + typeOf(method), method);
      }
    }
    open.values().forEach(this::forward);
    int self = constant(CLASS, text(nameOf(base) + "$Forwarding"));
    int parent = constant(CLASS, text(nameOf(base)));
    Bytes file = new Bytes().u2(0xcafe).u2(0xbabe).u2(0).u2(JAVA_17);
    file.u2(constantCount).add(constants).u2(Modifier.FINAL).u2(self).u2(parent);
    // It has no interfaces, fields or attributes of its own.
    return file.u2(0).u2(0).u2(methodCount).add(methods).u2(0).toByteArray();
  }

  private static MethodType typeOf(Method method) {
    return MethodType.methodType(method.getReturnType(), method.getParameterTypes());
  }

  private void forward(Method method) {
    Bytes code = new Bytes().u1(ALOAD_0);
    MethodType getter = MethodType.methodType(Object.class);
    boolean setsParameter =
        method.getDeclaringClass() == PreparedStatement.class && method.getName().startsWith("set");
    if (setsParameter) {
      code.u1(ILOAD).u1(1);
      getter = getter.appendParameterTypes(int.class);
    }
    code.u1(INVOKEVIRTUAL)
        .u2(member(METHOD, base, setsParameter ? "targetOfParameter" : "target", getter));
    code.u1(CHECKCAST).u2(constant(CLASS, text(nameOf(api))));
    MethodType type = typeOf(method);
    int slots = loadArguments(code, type);
    code.u1(INVOKEINTERFACE)
        .u2(member(INTERFACE_METHOD, api, method.getName(), type))
        .u1(slots)
        .u1(0);
    method(method.getName(), type, code, slots);
  }

  /** Returns how many slots the arguments take, with the receiver. */
  private static int loadArguments(Bytes code, MethodType type) {
    int slot = 1;
    for (Class<?> parameter : type.parameterList()) {
      code.u1(ILOAD + kindOf(parameter)).u1(slot);
      slot += parameter == long.class || parameter == double.class ? 2 : 1;
    }
    return slot;
  }

  private static int kindOf(Class<?> type) {
    if (type == void.class) {
      return KINDS.length() + 1;
    }
    return type.isPrimitive()
        ? Math.max(0, KINDS.indexOf(type.descriptorString()))
        : KINDS.length();
  }

  private void method(String name, MethodType type, Bytes code, int slots) {
    code.u1(IRETURN + kindOf(type.returnType()));
    Bytes body = new Bytes().u2(slots + 1).u2(slots).u2(0).u2(code.size()).add(code).u2(0).u2(0);
    methods.u2(Modifier.PUBLIC).u2(text(name)).u2(text(type.descriptorString()));
    methods.u2(1).u2(text("Code")).u2(0).u2(body.size()).add(body);
    methodCount++;
  }

  private static String nameOf(Class<?> type) {
    return type.getName().replace('.', '/');
  }

  private int member(int kind, Class<?> owner, String name, MethodType type) {
    return constant(
        kind,
        constant(CLASS, text(nameOf(owner))),
        constant(NAME_AND_TYPE, text(name), text(type.descriptorString())));
  }

  private int constant(int kind, int... parts) {
    constants.u1(kind);
    for (int part : parts) {
      constants.u2(part);
    }
    return constantCount++;
  }

  private int text(String text) {
    return texts.computeIfAbsent(
        text,
        first -> {
          try {
            new DataOutputStream(constants.u1(TEXT)).writeUTF(text);
          } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
          }
          return constantCount++;
        });
  }

  private static final class Bytes extends ByteArrayOutputStream {
    Bytes u1(int value) {
      write(value);
      return this;
    }

    Bytes u2(int value) {
      return u1(value >>> 8).u1(value);
    }

    Bytes add(Bytes more) {
      writeBytes(more.toByteArray());
      return this;
    }
  }

  /** For the callers of a constructor, which throws nothing that is checked. */
  static RuntimeException unchecked(Throwable failure) {
    if (failure instanceof Error error) {
      throw error;
    }
    return failure instanceof RuntimeException thrown ? thrown : new IllegalStateException(failure);
  }
}
