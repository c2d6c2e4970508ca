import { kernelFault } from './faults.js';
import { startThread, type Reply, type Thread } from './thread.js';

/** The worker that makes an asynchronous run's calls in place of the calling thread. */
export class Leader {
  private readonly thread: Thread | undefined;
  private onReply: ((reply: Reply) => void) | undefined;
  private isAlive = true;
  /** Whether the worker started. */
  readonly ready: Promise<boolean>;

  constructor(module: WebAssembly.Module, memory: WebAssembly.Memory) {
    this.thread = startThread((reply) => {
      if (reply.failure !== undefined) this.isAlive = false;
      this.onReply?.(reply);
    });
    this.ready = this.ask({ module, memory }).then(({ failure }) => failure === undefined);
  }

  async call(name: string, args: readonly number[]): Promise<number | undefined> {
    const { result, failure, bytes } = await this.ask({ name, args });
    if (failure !== undefined) throw kernelFault(failure, bytes);
    return result;
  }

  stop(): void {
    this.thread?.setAwaited(false);
    this.thread?.stop();
  }

  private ask(message: object): Promise<Reply> {
    const { thread } = this;
    if (!thread || !this.isAlive) return Promise.resolve({ failure: 'the worker is gone' });
    return new Promise((resolve) => {
      this.onReply = (reply) => {
        thread.setAwaited(false);
        resolve(reply);
      };
      thread.setAwaited(true);
      thread.post(message);
    });
  }
}
