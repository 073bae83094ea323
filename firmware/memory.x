/* The limits: an image that is past one does not link.
   The stack lies below all else, so that an overflow leaves RAM and corrupts nothing. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 40K
  STACK : ORIGIN = 0x20000000, LENGTH = 2560
  RAM   : ORIGIN = ORIGIN(STACK) + LENGTH(STACK), LENGTH = 12K - LENGTH(STACK)
}

SECTIONS
{
  .stack (NOLOAD) :
  {
    _stack_end = .;
    . += LENGTH(STACK);
    _stack_start = .;
  } > STACK
}
