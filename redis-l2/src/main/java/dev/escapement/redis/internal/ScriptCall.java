package dev.escapement.redis.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.lettuce.core.RedisConnectionException;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.output.CommandOutput;
import io.lettuce.core.protocol.AsyncCommand;
import io.lettuce.core.protocol.Command;
import io.lettuce.core.protocol.CommandArgs;
import io.lettuce.core.protocol.CommandType;
import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One run of a script, which happens at most once. Lettuce would send a command again whose answer
 * was lost with its connection, and a conditional write would then be made but reported as refused.
 * The reply is a list of buffers, longs and nulls.
 */
final class ScriptCall extends AsyncCommand<byte[], byte[], List<@Nullable Object>> {
  private static final byte[] PING = "*1\r\n$4\r\nPING\r\n".getBytes(UTF_8);

  /** What to run. */
  record Request(Script script, List<byte[]> keys, List<byte[]> arguments) {}

  final long started = System.nanoTime();
  private volatile boolean sent;
  private volatile boolean repeated;

  private ScriptCall(CommandType type, Reply reply, CommandArgs<byte[], byte[]> arguments) {
    super(new Command<>(type, reply, arguments));
  }

  /**
   * Makes a call.
   *
   * @param withText whether to send the script itself, and not just its digest
   */
  static ScriptCall of(Request request, boolean withText) {
    CommandArgs<byte[], byte[]> arguments =
        new CommandArgs<>(ByteArrayCodec.INSTANCE)
            .add((withText ? request.script.text : request.script.digest).getBytes(UTF_8))
            .add(request.keys.size())
            .addKeys(request.keys);
    request.arguments.forEach(arguments::add);
    return new ScriptCall(
        withText ? CommandType.EVAL : CommandType.EVALSHA, new Reply(), arguments);
  }

  /**
   * Lettuce expects one answer for each command that it writes, so a repeat asks for a harmless
   * one.
   */
  @Override
  public void encode(ByteBuf buffer) {
    if (sent) {
      repeated = true;
      buffer.writeBytes(PING);
    } else {
      sent = true;
      super.encode(buffer);
    }
  }

  @Override
  public void complete() {
    if (repeated) {
      completeExceptionally(new RedisConnectionException("the connection was lost during a call"));
    } else {
      super.complete();
    }
  }

  private static final class Reply extends CommandOutput<byte[], byte[], List<@Nullable Object>> {
    Reply() {
      super(ByteArrayCodec.INSTANCE, new ArrayList<>());
    }

    @Override
    public void set(@Nullable ByteBuffer bytes) {
      output.add(bytes == null ? null : ByteBuffer.allocate(bytes.remaining()).put(bytes).flip());
    }

    @Override
    public void set(long number) {
      output.add(number);
    }
  }
}
