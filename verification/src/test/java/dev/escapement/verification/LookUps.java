package dev.escapement.verification;

import java.io.IOException;
import java.io.InputStream;
import java.lang.StackWalker.Option;
import java.net.URL;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/** Loads the library and the applications anew, and records the library's reflective look-ups. */
public final class LookUps extends ClassLoader {
  /** A call, whose arguments begin with its receiver if it has one. */
  record Call(String caller, String method, List<Object> arguments) {}

  static final Queue<Call> CALLS = new ConcurrentLinkedQueue<>();

  private static final String REFLECTIVE =
      "java/lang/Class\\.(forName|get(Declared)?(Field|Method|Constructor)s?|getRecordComponents|getResource.*)"
          + "|java/lang/ClassLoader\\.getResource.*"
          + "|java/lang/invoke/MethodHandles\\$Lookup\\.find.*"
          + "|java/lang/reflect/Proxy\\.newProxyInstance"
          + "|dev/escapement/internal/copy/SerialReflection\\.constructor"
          + "|dev/escapement/internal/Beans\\.register";

  LookUps() {
    super(LookUps.class.getClassLoader());
  }

  public static void record(Object[] arguments, String caller, String method) {
    CALLS.add(new Call(caller, method, Arrays.asList(arguments)));
  }

  @Override
  protected synchronized Class<?> loadClass(String name, boolean resolve)
      throws ClassNotFoundException {
    if (!name.matches("(dev\\.escapement|com\\.example)\\..*")
        || name.equals(getClass().getName())) {
      return super.loadClass(name, resolve);
    }
    Class<?> known = findLoadedClass(name);
    if (known != null) {
      return known;
    }
    try (InputStream in = getParent().getResourceAsStream(name.replace('.', '/') + ".class")) {
      if (in == null) {
        throw new ClassNotFoundException(name);
      }
      ClassNode type = new ClassNode();
      new ClassReader(in).accept(type, 0);
      type.methods.forEach(method -> instrument(name, method));
      ClassWriter out = new ClassWriter(ClassWriter.COMPUTE_MAXS);
      type.accept(out);
      byte[] bytes = out.toByteArray();
      return defineClass(name, bytes, 0, bytes.length);
    } catch (IOException failure) {
      throw new ClassNotFoundException(name, failure);
    }
  }

  /** This also sees a call through a method reference. */
  @Override
  public URL getResource(String name) {
    Class<?> caller =
        StackWalker.getInstance(Set.of(Option.RETAIN_CLASS_REFERENCE, Option.SHOW_HIDDEN_FRAMES))
            .walk(frames -> frames.skip(1).findFirst())
            .orElseThrow()
            .getDeclaringClass();
    if (caller.getClassLoader() == this) {
      record(new Object[] {this, name}, caller.getNestHost().getName(), "getResource");
    }
    return super.getResource(name);
  }

  /** The arguments wait in spare locals while they are recorded. */
  private static void instrument(String caller, MethodNode method) {
    for (var instruction : method.instructions.toArray()) {
      if (instruction instanceof MethodInsnNode call
          && (call.owner + "." + call.name).matches(REFLECTIVE)) {
        boolean isStatic = call.getOpcode() == Opcodes.INVOKESTATIC;
        Type[] types =
            Type.getArgumentTypes(
                isStatic ? call.desc : call.desc.replace("(", "(L" + call.owner + ";"));
        MethodNode before = new MethodNode();
        for (int index = types.length - 1; index >= 0; index--) {
          before.visitVarInsn(types[index].getOpcode(Opcodes.ISTORE), method.maxLocals + index);
        }
        pushArray(before, types, method.maxLocals);
        before.visitLdcInsn(caller);
        before.visitLdcInsn(call.name);
        before.visitMethodInsn(
            Opcodes.INVOKESTATIC,
            Type.getInternalName(LookUps.class),
            "record",
            "([Ljava/lang/Object;Ljava/lang/String;Ljava/lang/String;)V",
            false);
        for (int index = 0; index < types.length; index++) {
          before.visitVarInsn(types[index].getOpcode(Opcodes.ILOAD), method.maxLocals + index);
        }
        method.instructions.insertBefore(call, before.instructions);
      }
    }
  }

  private static void pushArray(MethodVisitor code, Type[] types, int firstLocal) {
    code.visitLdcInsn(types.length);
    code.visitTypeInsn(Opcodes.ANEWARRAY, "java/lang/Object");
    for (int index = 0; index < types.length; index++) {
      if (types[index].getSort() >= Type.ARRAY) {
        code.visitInsn(Opcodes.DUP);
        code.visitLdcInsn(index);
        code.visitVarInsn(Opcodes.ALOAD, firstLocal + index);
        code.visitInsn(Opcodes.AASTORE);
      }
    }
  }
}
