-F file_list.input
${TCON_FUZZ}.v $(TCON_FUZZ) -f $NONE
