// The Node-API face of the inner loops; addon.ts has its types. It keeps no state, so any number of
// threads can load it.
#define NAPI_VERSION 8
#include <js_native_api.h>

#include "host.h"

#if defined(_WIN32)
#define EXPORTED __declspec(dllexport)
// The linker asks for this of any code that uses floating point.
int _fltused;
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

// Compilers may call these two even in freestanding code.
void *memset(void *target, int value, size_t bytes) {
  for (volatile char *to = target; bytes > 0; bytes--) {
    *to++ = (char)value;
  }
  return target;
}

void *memcpy(void *target, const void *source, size_t bytes) {
  const char *from = source;
  for (volatile char *to = target; bytes > 0; bytes--) {
    *to++ = *from++;
  }
  return target;
}

// One thread's link to one heap. It lies in that heap, after the thread's call record.
typedef struct {
  Call call;
  uintptr_t heap;
  const InstructionSet *instructions;
} Link;

_Static_assert(sizeof(Link) <= LINK_BYTES, "layout");

static napi_value refuse(napi_env env) {
  napi_throw_type_error(env, NULL, "matplan's addon was given a bad argument.");
  return NULL;
}

// Reads a typed array and `count` numbers. The address is 0 for anything else, or a detached array.
static uintptr_t read_arguments(napi_env env, napi_callback_info info, double *numbers,
                                size_t count) {
  napi_value values[3];
  size_t given = 3;
  void *data = NULL;
  if (napi_get_cb_info(env, info, &given, values, NULL, NULL) != napi_ok) return 0;
  for (size_t i = 0; i < count; i++) {
    if (napi_get_value_double(env, values[i + 1], numbers + i) != napi_ok) return 0;
  }
  napi_get_typedarray_info(env, values[0], NULL, NULL, &data, NULL, NULL);
  return (uintptr_t)data;
}

// A loop does not start once its heap has failed, and the host waits for those that are running
// before it lets go of their arrays. Both sides write their flag before they read the other's.
static napi_value run_call(napi_env env, napi_callback_info info) {
  void *data;
  if (napi_get_cb_info(env, info, NULL, NULL, NULL, &data) != napi_ok) return NULL;
  Link *link = data;
  Call *call = &link->call;
  __atomic_store_n(&call->is_running, 1, __ATOMIC_SEQ_CST);
  const bool has_failed = __atomic_load_n((int32_t *)(link->heap + FAILED), __ATOMIC_SEQ_CST);
  if (!has_failed) {
    const InstructionSet *set = link->instructions;
    (call->element_bytes == 8 ? set->doubles : set->singles)->run(link->heap, call);
  }
  __atomic_store_n(&call->is_running, 0, __ATOMIC_RELEASE);
  if (has_failed) napi_throw_error(env, NULL, "the heap has failed");
  return NULL;
}

static napi_value link_heap(napi_env env, napi_callback_info info) {
  double numbers[2];
  const uintptr_t heap = read_arguments(env, info, numbers, 2);
  if (!heap || !(numbers[1] >= 0 && numbers[1] < INSTRUCTION_SET_COUNT)) return refuse(env);
  Link *link = locate(heap, (Address)numbers[0]);
  link->heap = heap;
  link->instructions = &INSTRUCTION_SETS[(int)numbers[1]];
  napi_value function = NULL;
  napi_create_function(env, "run", NAPI_AUTO_LENGTH, run_call, link, &function);
  return function;
}

// The address of an element of floats or bytes, or 0 for anything else and for a detached array.
static uintptr_t address_in(napi_env env, napi_value array, napi_value index) {
  napi_typedarray_type type;
  void *data = NULL;
  int64_t place;
  if (napi_get_typedarray_info(env, array, &type, NULL, &data, NULL, NULL) != napi_ok) return 0;
  if (!data || napi_get_value_int64(env, index, &place) != napi_ok) return 0;
  return (uintptr_t)data + (uintptr_t)place * (type == napi_float64_array   ? 8
                                               : type == napi_float32_array ? 4
                                                                            : 1);
}

// What a function that runs loops on the host keeps, in a buffer of its own.
typedef struct {
  const InstructionSet *instructions;
  // It has a whole cache line to spare, for alignment.
  char room[HOST_ROOM_BYTES + 64];
} HostLink;

// Runs one loop on the calling thread, with scratch memory for its heap. It takes the loop's code,
// the size of its elements and its record, in which an address is an array and an index.
static napi_value run_on_host(napi_env env, napi_callback_info info) {
  enum { MOST_GIVEN = 20 };
  napi_value values[MOST_GIVEN];
  size_t given = MOST_GIVEN;
  void *data;
  Call call;
  if (napi_get_cb_info(env, info, &given, values, NULL, &data) != napi_ok) return NULL;
  if (given > MOST_GIVEN || napi_get_value_int32(env, values[0], &call.loop) != napi_ok ||
      napi_get_value_int32(env, values[1], &call.element_bytes) != napi_ok) {
    return refuse(env);
  }
  const HostLink *link = data;
  const uintptr_t heap = ((uintptr_t)link->room + 63) & -(uintptr_t)64;
  int64_t *argument = call.arguments;
  for (size_t i = 2; i < given; i++, argument++) {
    if (napi_get_value_int64(env, values[i], argument) == napi_ok) continue;
    const uintptr_t address = i + 1 < given ? address_in(env, values[i], values[i + 1]) : 0;
    if (!address) return refuse(env);
    *argument = (Address)(address - heap);
    i++;
  }
  const InstructionSet *set = link->instructions;
  call.alpha = 1;
  (call.element_bytes == 8 ? set->doubles : set->singles)->run(heap, &call);
  return NULL;
}

static napi_value link_host(napi_env env, const InstructionSet *set) {
  napi_value buffer = NULL, function = NULL;
  void *data = NULL;
  if (napi_create_arraybuffer(env, sizeof(HostLink), &data, &buffer) != napi_ok) return NULL;
  ((HostLink *)data)->instructions = set;
  napi_create_function(env, "run", NAPI_AUTO_LENGTH, run_on_host, data, &function);
  // The function keeps the buffer alive.
  napi_set_named_property(env, function, "link", buffer);
  return function;
}

static napi_value address_of(napi_env env, napi_callback_info info) {
  const uintptr_t data = read_arguments(env, info, NULL, 0);
  if (!data) return refuse(env);
  napi_value address = NULL;
  napi_create_double(env, (double)(int64_t)data, &address);
  return address;
}

static napi_value ask_for_huge_pages(napi_env env, napi_callback_info info) {
  double bytes;
  const uintptr_t data = read_arguments(env, info, &bytes, 1);
  if (!data) return refuse(env);
  advise_huge_pages(data, (uintptr_t)(int64_t)bytes);
  return NULL;
}

static napi_value block_sizes(napi_env env, const Loops *loops) {
  const int32_t sizes[] = {loops->tile_rows, loops->tile_cols, loops->slab_depth, loops->task_cols};
  napi_value list = NULL;
  napi_create_array(env, &list);
  for (uint32_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
    napi_value size = NULL;
    napi_create_int32(env, sizes[i], &size);
    napi_set_element(env, list, i, size);
  }
  return list;
}

static napi_value supported_sets(napi_env env) {
  napi_value list = NULL;
  napi_create_array(env, &list);
  for (uint32_t index = 0, count = 0; index < INSTRUCTION_SET_COUNT; index++) {
    const InstructionSet *set = &INSTRUCTION_SETS[index];
    if (!set->is_supported()) continue;
    napi_value entry = NULL, name = NULL, number = NULL;
    napi_create_object(env, &entry);
    napi_create_string_utf8(env, set->name, NAPI_AUTO_LENGTH, &name);
    napi_create_uint32(env, index, &number);
    napi_set_named_property(env, entry, "name", name);
    napi_set_named_property(env, entry, "run", link_host(env, set));
    napi_set_named_property(env, entry, "index", number);
    napi_set_named_property(env, entry, "doubles", block_sizes(env, set->doubles));
    napi_set_named_property(env, entry, "singles", block_sizes(env, set->singles));
    napi_set_element(env, list, count++, entry);
  }
  return list;
}

static void export_function(napi_env env, napi_value exports, const char *name,
                            napi_callback callback) {
  napi_value function = NULL;
  napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, NULL, &function);
  napi_set_named_property(env, exports, name, function);
}

EXPORTED napi_value napi_register_module_v1(napi_env env, napi_value exports) {
  napi_set_named_property(env, exports, "instructionSets", supported_sets(env));
  export_function(env, exports, "link", link_heap);
  export_function(env, exports, "addressOf", address_of);
  export_function(env, exports, "askForHugePages", ask_for_huge_pages);
  return exports;
}
