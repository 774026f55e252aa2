DAGC ?= dagc
CFLAGS ?= -O2 -Wall -Wextra
GENERATED = build/drive_tables.h build/drive_tables.c build/drive_runtime.h build/drive_runtime.c

build/app: main.c $(GENERATED)
	$(CC) $(CFLAGS) -Ibuild -pthread -o $@ $(filter %.c,$^)

# dagc leaves unchanged files untouched, so a stamp records that it has run.
$(GENERATED): build/drive.stamp
	@test -f $@ || $(MAKE) -B $<
build/drive.stamp: drive.dag
	$(DAGC) build $^ -o build --emit c,dot,report
	touch $@
