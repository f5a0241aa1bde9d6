package dev.escapement.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Speaks to a test's Redis without Lettuce, whose threads and version some tests look at. Each
 * character of a text stands for one byte.
 */
final class RespSocket implements AutoCloseable {
  private static final int PATIENCE_MILLIS = 60_000;

  private final Socket socket;
  private final InputStream input;

  RespSocket(int port) throws IOException {
    socket = new Socket(Loopback.host(), port);
    socket.setSoTimeout(PATIENCE_MILLIS);
    socket.setSoLinger(true, 0);
    input = new BufferedInputStream(socket.getInputStream());
  }

  @Nullable Object call(Object... command) throws IOException {
    StringBuilder request = new StringBuilder("*" + command.length + "\r\n");
    for (Object word : command) {
      request.append('$').append(word.toString().length()).append("\r\n" + word + "\r\n");
    }
    socket.getOutputStream().write(request.toString().getBytes(ISO_8859_1));
    return reply();
  }

  private @Nullable Object reply() throws IOException {
    String line = line();
    String rest = line.substring(1);
    return switch (line.charAt(0)) {
      case '+' -> rest;
      case ':' -> Long.valueOf(rest);
      case '$' -> rest.equals("-1") ? null : text(Integer.parseInt(rest));
      case '*' -> rest.equals("-1") ? null : list(Integer.parseInt(rest));
      default -> throw new IOException(rest);
    };
  }

  private String text(int length) throws IOException {
    return new String(input.readNBytes(length), ISO_8859_1) + line();
  }

  private List<@Nullable Object> list(int size) throws IOException {
    List<@Nullable Object> items = new ArrayList<>();
    while (items.size() < size) {
      items.add(reply());
    }
    return items;
  }

  private String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next; (next = input.read()) != '\n'; line.append((char) next)) {
      if (next < 0) {
        throw new EOFException();
      }
    }
    return line.substring(0, line.length() - 1);
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
